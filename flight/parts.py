"""What a model is made of: instructions, their arguments, and flexible edges. `Model` validates them."""

from flight import reasons
from flight.refusal import Refusal, require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.power import Amount

    Value = Any  # of a parameter or an argument: a str where the type is "string", else an int

# The types of parameters and arguments, in the order of their codes in an image.
TYPES = ("time", "u8", "i8", "u16", "i16", "u32", "i32", "bool", "u64", "i64", "f32", "f64", "string")


def type_range(kind: str) -> "tuple[int, int]":
    """The least and greatest value of a type; for a string, of its length in bytes.

    A time is a count of ticks, or of an argument's units. A float is its IEEE 754 bits, unsigned.
    """
    if kind == "time":
        return 0, (1 << 31) - 1
    if kind in ("bool", "string"):
        return 0, 1 if kind == "bool" else 255
    span = 1 << int(kind[1:])
    return (-span // 2, span // 2 - 1) if kind[0] == "i" else (0, span - 1)


def require_value(kind: str, value: "Value", what: str, reason: int = reasons.BAD_VALUE) -> None:
    """Refuse what a type cannot hold, and a float that is not finite."""
    low, high = type_range(kind)
    if kind == "string":
        if not isinstance(value, str):
            raise Refusal(reasons.BAD_VALUE, "%s must be text, not %r" % (what, value))
        value, what = len(value.encode()), "the length in bytes of " + what
    require_integer(value, low, high, what, reason)
    if kind[0] == "f":
        fraction, ones = (23, 0xFF) if kind == "f32" else (52, 0x7FF)
        if value >> fraction & ones == ones:
            raise Refusal(reason, "%s is not a finite number" % what)


class Argument:
    """The constant `value`; or, with a `parameter`, that parameter's value times `value`.

    The factor keeps the unit of a time argument when the mission is compiled to a coarser tick.
    """

    def __init__(self, kind: str, value: "Value" = 1, parameter: "str | None" = None) -> None:
        self.kind = kind
        self.value = value
        self.parameter = parameter


class Instruction:
    """One step of a sequence. Without an `opcode` it is a marker, and is not emitted.

    `milliwatts` is the draw of `device` from here on. `prefer` is "early" or "late"; the default is
    late where the instruction raises its device's draw, else early. `undoes` names the earlier
    commands that an abort must follow with this one; None leaves that to the default of `Model.undone`.
    `fills` gives a store the task's rate from here on, in thousandths of the store's unit a second,
    and `adds` gives it an `Amount` at once.
    """

    # The defaults stand on the class, so that an instruction pays only for what it has.
    undoes: "tuple[str, ...] | None" = None
    fills: "dict[str, int]" = {}  # noqa: RUF012
    adds: "dict[str, Amount]" = {}  # noqa: RUF012

    def __init__(
        self,
        name: str,
        opcode: "int | None" = None,
        *,
        args: "tuple[Argument, ...]" = (),
        device: "str | None" = None,
        milliwatts: int = 0,
        prefer: "str | None" = None,
        undoes: "str | tuple[str, ...] | list[str] | None" = None,
        fills: "dict[str, int] | None" = None,
        adds: "dict[str, Amount] | None" = None,
    ) -> None:
        self.name = name
        self.opcode = opcode
        self.args = args
        self.device = device
        self.milliwatts = milliwatts
        self.prefer = prefer
        if undoes is not None:
            self.undoes = (undoes,) if isinstance(undoes, str) else tuple(undoes)
        if fills:
            self.fills = fills
        if adds:
            self.adds = adds


class Edge:
    """min <= time(target) - time(source) <= max, in ticks. `None` leaves a side open.

    A bound's time parameter is added to it. An edge orders its two instructions if its min is 0 or
    more, or has a parameter; otherwise it only bounds their distance. With `prefer="long"` the gap
    is made as long as it can be, before the objective picks the other times.
    """

    prefer: "str | None" = None

    def __init__(
        self,
        source: str,
        target: str,
        min: "int | None" = 0,
        max: "int | None" = None,
        *,
        min_parameter: "str | None" = None,
        max_parameter: "str | None" = None,
        prefer: "str | None" = None,
    ) -> None:
        self.source = source
        self.target = target
        self.min = min
        self.max = max
        self.min_parameter = min_parameter
        self.max_parameter = max_parameter
        if prefer is not None:
            self.prefer = prefer

    def orders(self) -> bool:
        return self.min is not None and (self.min >= 0 or self.min_parameter is not None)

    def __str__(self) -> str:
        return "edge %s -> %s" % (self.source, self.target)
