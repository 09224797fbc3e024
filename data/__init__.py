"""Published statistics and example projects, as plain tables with their origin."""

__all__: list[str] = []
