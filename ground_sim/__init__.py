"""The ground tools. Only the `fwdag` command and `ground_sim.bench` are public; the rest may change.

Data flows reading -> compiling -> planning (by `flight`) -> checking -> wording and writing.
Times here are integer nanoseconds; what `flight` is handed or hands back is in ticks.
"""

__all__: list[str] = []
