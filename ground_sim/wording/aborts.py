"""What an abort of a model sends. `solve`, `inspect` and the report all say it in these words."""

from typing import Any

from flight import Model
from ground_sim.errors import listed
from ground_sim.wording.columns import columns


def abort_json(model: Model) -> list[dict[str, Any]]:
    """Each command that an abort may send, in model order, with the commands and the device that call for it."""
    switch_offs = {model.switch_off(device): device for device in model.devices}
    names = [instruction.name for instruction in model.instructions]
    return [
        {"name": name, "undoes": [names[each] for each in model.undone(index)], "switches_off": switch_offs.get(index)}
        for index, name in enumerate(names)
        if model.undone(index) or index in switch_offs
    ]


def abort_lines(model: Model) -> list[str]:
    rows = [(command["name"], _occasion(model, command)) for command in abort_json(model)]
    lines = ["An abort sends nothing."]
    if rows:
        lines = ["An abort sends these, and nothing else:", *columns(rows, indent="  ").split("\n")]
    for device, indices in model.devices.items():
        if model.switch_off(device) is None and any(model.instructions[index].milliwatts for index in indices):
            lines.append(f"No command switches {device} off.")
    if not model.resume:
        lines.append("A reset aborts a task that has started.")
    return lines


def _occasion(model: Model, command: dict[str, Any]) -> str:
    """Any command to a device takes it, so what a switch-off undoes on its own device goes without saying."""
    device, undone, occasions = command["switches_off"], command["undoes"], []
    if device is not None:
        occasions.append(f"the task has taken {device}")
        undone = [name for name in undone if model.instructions[model.index(name)].device != device]
    if undone:
        occasions.append(f"{listed(undone, 'or', len(undone))} went out")
    return "if " + ", or ".join(occasions)
