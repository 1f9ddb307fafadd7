"""Drives the flight service, on a real board or a simulated one. docs/bench.md is its manual.

`Client` and the pytest fixture in `ground_sim.bench.fixture` are public; the other modules are not.
"""

from ground_sim.bench.client import Client

__all__ = ["Client"]
