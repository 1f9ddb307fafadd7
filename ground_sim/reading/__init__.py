"""Turns the files that people write into exact numbers, or into a list of what is wrong with them."""

__all__: list[str] = []
