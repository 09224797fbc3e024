"""The store: schema, ingested loads, stored units and published results."""

__all__: list[str] = []
