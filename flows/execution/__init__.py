"""What carries out the steps of a run: threads, workers, Dask, and Prefect with its server."""

__all__: list[str] = []
