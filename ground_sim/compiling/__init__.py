"""Turns a mission file into the image that flies."""

__all__: list[str] = []
