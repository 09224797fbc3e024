"""The steps of a run, and the Prefect flows and tasks that carry them out."""

__all__: list[str] = []
