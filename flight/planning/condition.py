"""What a plan must live with, beside its tasks."""


class Condition:
    """Times are ticks of the mission clock.

    kind     name                    means
    "sun"    None                    sunlight of `value` milliwatts (None: the mission's) from `start` to `end`
    "block"  a device                no task may hold it from `start` to `end`
    "level"  "battery" or a store    at `start` it holds `value`, in millijoules or the store's unit
    """

    def __init__(
        self, kind: str, name: "str | None", start: int, end: "int | None" = None, value: "int | None" = None
    ) -> None:
        self.kind = kind
        self.name = name
        self.start = start
        self.end = end
        self.value = value
