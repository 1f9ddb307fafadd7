"""The independent checker. It judges from the mission file's own numbers, and never imports `flight`."""

__all__: list[str] = []
