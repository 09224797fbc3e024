"""The project model; planning, solving and reducing units; verdicts."""

__all__: list[str] = []
