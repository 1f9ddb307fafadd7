"""Tasks from geometry: see docs/orbit.md.

`elements` and `sites` read the files, `geometry` finds the passes, and `tasking` fits the mission's models in them.
"""

__all__: list[str] = []
