"""Prints what flight makes of mission images, whole and damaged, and of a day's tasks."""

from images import IMAGES

from flight import Refusal, Solver, load_image
from flight.crc import crc32
from flight.planning import Planner, Task

NOON = 1893499200000  # 2030-01-01T12:00Z in milliseconds: a long int on a 32-bit port


def print_conflict(conflict):
    print(conflict.model, conflict.shortfall)
    for bound in conflict.bounds:
        print(" ", bound.source, bound.target, bound.kind, bound.value, bound.cause, bound.holder)


def solve(model):
    solver = Solver(model)
    for name in model.parameters:
        solver.set(name, 30000 if model.parameters[name] == "time" else 3)
    for objective in ("rule", "energy"):
        print(model.name, objective, solver.find_zones(), solver.solve(objective), solver.steps())
        if solver.conflict():
            print_conflict(solver.conflict())
            continue
        print("energy", solver.energy())
        for time, instruction in solver.schedule():
            print(" ", time, instruction.name, instruction.opcode, solver.zone(instruction.name))


def load(image):
    try:
        print("loaded", len(load_image(image).models))
    except Refusal as refusal:
        print("refused", refusal.reason)


def damage(image):
    """Each byte changed: with the old CRC, and with one that is right."""
    for place in range(len(image) - 4):
        body = image[:place] + bytes([image[place] ^ 1 << place % 8]) + image[place + 1 : -4]
        load(body + crc32(body))
        if place % 16 == 0:
            load(body + image[-4:])
            load(image[:place])


def plan(mission, objective):
    planner = Planner(mission, objective=objective)
    for number in range(24):
        start = NOON + number * 7 % 24 * 100000
        pins = {"image_start": (start, start + number % 3 * 400000)}
        try:
            grant = planner.admit(Task("t" + str(number), "imaging", pins, {"duration": 1000 * number}), NOON)
            print("granted", grant.task.id, grant.model.name, planner.zones(grant.task.id))
        except Refusal as refusal:
            print("rejected", refusal.reason, refusal.detail)
            for conflict in refusal.conflicts:
                print_conflict(conflict)
        if number == 12:
            planner.release(min(planner.grants))
    for command in planner.table():
        print("command", *command)


for name in sorted(IMAGES):
    for model in load_image(IMAGES[name]).models:
        solve(model)
damage(IMAGES["strip"])
for objective in ("rule", "energy"):
    plan(load_image(IMAGES["imaging"]), objective)
