"""Small models, written as a flight engineer would."""

from flight import Edge, Instruction, Model


def switched(device, first=1):
    """The two instructions that switch a device."""
    return [
        Instruction(device + "_on", first, device=device, milliwatts=1000),
        Instruction(device + "_off", first + 1, device=device),
    ]


def pulse(name, device, low, high=None, **options):
    """A model that holds one device for `low` to `high` ticks."""
    return Model(name, switched(device), [Edge(device + "_on", device + "_off", low, high)], **options)


def named(names, edges, /, **options):
    """A model of plain instructions, from a string of their names and tuples for `Edge`."""
    instructions = [Instruction(name, opcode) for opcode, name in enumerate(names.split())]
    return Model("m", instructions, [Edge(*edge) for edge in edges], **options)
