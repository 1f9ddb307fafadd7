"""Says results as people and scripts read them: as text and as JSON."""

__all__: list[str] = []
