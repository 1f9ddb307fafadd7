"""Prints, for each call of a solver on each model, the bytes that it allocates and its CPU instructions."""

import gc

from micropython import heap_lock, heap_unlock

from flight import Solver, load_image

try:
    from board import instructions
except ImportError:
    instructions = int


def call(solver, name):
    return solver.find_zones() if name == "zones" else solver.solve(name)


def measure(model, name):
    """A first call, which loads the kernel, with the heap locked; then two of a new solver with it open."""
    solver = Solver(model)
    heap_lock()
    status = call(solver, name)
    heap_unlock()
    if status:
        raise ValueError(model.name, name, status)
    solver = Solver(model)
    gc.collect()
    gc.disable()
    for _ in range(2):
        before = gc.mem_alloc()
        start = instructions()
        call(solver, name)
        spent = instructions() - start
        print(gc.mem_alloc() - before, spent)
    gc.enable()


with open("mission.img", "rb") as file:
    mission = load_image(file.read())
for model in mission.models:
    for name in ("rule", "energy", "zones"):
        measure(model, name)
