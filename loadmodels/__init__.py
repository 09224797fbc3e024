"""Standard normals in, water level and waves at the toe out."""

__all__: list[str] = []
