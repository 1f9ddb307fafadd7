"""Decides, by calling `flight`: the times of one model, and the plan of a task file."""

__all__: list[str] = []
