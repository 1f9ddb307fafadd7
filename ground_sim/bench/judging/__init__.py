"""Judges what the devices got against the mission file, and against what the service reported.

Nothing here imports `flight` or shares a rule with it. A report of the service excuses only what it names,
and only if what was really done to the computer bears it out. `judge.judge` is the way in.
"""
