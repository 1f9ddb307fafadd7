"""Tasks from geometry: see docs/orbit.md.

`elements` and `sites` read the files, and `geometry` finds the passes. `roles` picks the mission's models, `fitting`
fits a task in its passes, `aiming` cuts it into windows where it slews, and `tasking` links the alternatives.
"""

__all__: list[str] = []
