"""The paper's two algorithms as published, for comparison with the exact solver."""

__all__: list[str] = []
