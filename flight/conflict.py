"""Why there is no schedule, as data."""


class Bound:
    """One side of an edge, or of a window on the clock. `kind` is "min" or "max".

    cause   source  value      the bound is
    "edge"  a name  a gap      of `model.edges[edge]`, parameters included
    "pin"   None    a time     the task's own pin on `target`
    "hold"  None    a time     the hold of task `holder` on the device of `target`
    "now"   None    a time     the present, which `target` cannot precede
    "block" None    a time     a condition that blocks the device of `target`
    "after" None    a time     the end of task `holder`, which this one comes after
    """

    def __init__(
        self,
        source: "str | None",
        target: str,
        kind: str,
        value: int,
        cause: str = "edge",
        *,
        edge: "int | None" = None,
        holder: "str | None" = None,
    ) -> None:
        self.source = source
        self.target = target
        self.kind = kind
        self.value = value
        self.cause = cause
        self.edge = edge
        self.holder = holder


class Conflict:
    """A simple cycle of bounds of the model named `model` that cannot all hold.

    A min leads from its source to its target and a max leads back; each bound leads to where the
    next begins. `shortfall` is the sum of the minima less the sum of the maxima, in ticks.
    """

    def __init__(self, model: str, shortfall: int, bounds: "list[Bound]") -> None:
        self.model = model
        self.shortfall = shortfall
        self.bounds = bounds
