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
