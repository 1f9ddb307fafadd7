"""Draws results: one self-contained page for `solve`, `plan` or `simulate`, and a model as Graphviz DOT."""

__all__: list[str] = []
