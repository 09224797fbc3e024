"""Reading and writing other people's files."""

__all__: list[str] = []
