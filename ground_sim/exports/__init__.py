"""Command tables in the formats of other flight software: see docs/exports.md.

`exporting` judges a table and tags its times; each format's module turns the tagged commands into files.
"""

__all__: list[str] = []
