"""What a model is made of: instructions, their arguments, and flexible edges. `Model` validates them."""

# The types of parameters and arguments, in the order of their codes in an image.
TYPES = ("time", "u8", "i8", "u16", "i16", "u32", "i32")


def type_range(kind: str) -> "tuple[int, int]":
    """The least and greatest value of a type. A time is a count of ticks, or of an argument's units."""
    if kind == "time":
        return 0, (1 << 31) - 1
    span = 1 << int(kind[1:])
    return (0, span - 1) if kind[0] == "u" else (-span // 2, span // 2 - 1)


class Argument:
    """The constant `value`; or, with a `parameter`, that parameter's value times `value`.

    The factor keeps the unit of a time argument when the mission is compiled to a coarser tick.
    """

    def __init__(self, kind: str, value: int = 1, parameter: "str | None" = None) -> None:
        self.kind = kind
        self.value = value
        self.parameter = parameter


class Instruction:
    """One step of a sequence. Without an `opcode` it is a marker, and is not emitted.

    `milliwatts` is the draw of `device` from here on. `prefer` is "early" or "late"; the default is
    late where the instruction raises its device's draw, else early.
    """

    def __init__(
        self,
        name: str,
        opcode: "int | None" = None,
        *,
        args: "tuple[Argument, ...]" = (),
        device: "str | None" = None,
        milliwatts: int = 0,
        prefer: "str | None" = None,
    ) -> None:
        self.name = name
        self.opcode = opcode
        self.args = args
        self.device = device
        self.milliwatts = milliwatts
        self.prefer = prefer


class Edge:
    """min <= time(target) - time(source) <= max, in ticks. `None` leaves a side open.

    A bound's time parameter is added to it. An edge orders its two instructions if its min is 0 or
    more, or has a parameter; otherwise it only bounds their distance.
    """

    def __init__(
        self,
        source: str,
        target: str,
        min: "int | None" = 0,
        max: "int | None" = None,
        *,
        min_parameter: "str | None" = None,
        max_parameter: "str | None" = None,
    ) -> None:
        self.source = source
        self.target = target
        self.min = min
        self.max = max
        self.min_parameter = min_parameter
        self.max_parameter = max_parameter

    def orders(self) -> bool:
        return self.min is not None and (self.min >= 0 or self.min_parameter is not None)

    def __str__(self) -> str:
        return "edge %s -> %s" % (self.source, self.target)
