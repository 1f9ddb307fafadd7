"""Warns of a model whose abort may not do what its author expects."""

from itertools import pairwise

from flight import Model
from ground_sim.errors import listed
from ground_sim.reading.document import Document


def warn_of_unclear_aborts(model: Model, document: Document) -> None:
    key = ("models", model.name, "instructions")
    if names := _undeclared(model):
        these, them = ("lowers a draw", "it") if len(names) == 1 else ("lower a draw", "them")
        cause = f"{listed(names)} {these}, but nothing says that an abort needs {them}, so it will not send {them}"
        remedy = 'write undoes = "NAME" to have one sent after NAME, or undoes = [] to confirm this'
        document.warn((*key, names[0]), f"model {model.name}: {cause}; {remedy}")
    for device, name in _without_switch_off(model):
        cause = f"an abort before {name} would leave {device} on; end the device with a command"
        document.warn((*key, name), f"model {model.name}: {cause}")
    for store, start, stop in _unstopped_fills(model):
        cause = f"an abort after {start} sends nothing that would stop {store} from filling"
        document.warn((*key, stop), f'model {model.name}: {cause}; give {stop} undoes = "{start}"')


def _undeclared(model: Model) -> list[str]:
    """The commands that lower a draw and are no switch-off, where neither `undoes` nor its default speaks."""
    found = []
    for device, indices in model.devices.items():
        switch_off = model.switch_off(device)
        for before, index in pairwise(indices):
            step = model.instructions[index]
            lowers = step.opcode is not None and step.milliwatts < model.instructions[before].milliwatts
            if lowers and step.undoes is None and not model.undone(index) and index != switch_off:
                found.append(index)
    return [model.instructions[index].name for index in sorted(found)]


def _without_switch_off(model: Model) -> list[tuple[str, str]]:
    """Each device that already draws before its last command, where that command is no switch-off."""
    found = []
    for device, indices in model.devices.items():
        steps = [model.instructions[index] for index in indices]
        commands = [(before, step) for before, step in pairwise(steps) if step.opcode is not None]
        if commands and commands[-1][0].milliwatts and model.switch_off(device) is None:
            found.append((device, commands[-1][1].name))
    return found


def _unstopped_fills(model: Model) -> list[tuple[str, str, str]]:
    """Stores that one command begins to fill and another stops, where an abort neither sends that nor switches off."""
    if any(model.switch_off(device) is not None for device in model.devices):
        return []
    steps, found = model.instructions, []
    for store in sorted({store for step in steps for store in step.fills}):
        setters = [index for index, step in enumerate(steps) if store in step.fills]
        for place, start in enumerate(setters):
            stops = [index for index in setters[place:] if steps[index].fills[store] <= 0]
            commands = None not in (steps[start].opcode, steps[stops[0]].opcode)
            begins = steps[start].fills[store] > 0 and (not place or steps[setters[place - 1]].fills[store] <= 0)
            if begins and commands and not any(start in model.undone(index) for index in stops):
                found.append((store, steps[start].name, steps[stops[0]].name))
    return found
