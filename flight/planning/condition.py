"""What a plan must live with, beside its tasks."""

from flight import reasons
from flight.limits import POWER_LIMIT
from flight.mission import Mission
from flight.planning.grant_table import GrantTable
from flight.planning.holds import BLOCK
from flight.planning.task import MOST_TIME
from flight.refusal import Refusal, require_choice, require_integer

KINDS = ("sun", "block", "level")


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


def validate(condition: Condition, mission: Mission) -> None:
    kind, name = condition.kind, condition.name
    require_choice(kind, KINDS, "a condition's kind")
    require_integer(condition.start, -MOST_TIME, MOST_TIME, "a condition's start")
    if kind != "level" or condition.end is not None:
        require_integer(condition.end, condition.start, MOST_TIME, "a condition's end")
    if kind == "sun" and condition.value is not None:
        require_integer(condition.value, 0, POWER_LIMIT - 1, "the sunlight in milliwatts")
    if kind == "block" and not any(name in model.devices for model in mission.models):
        raise Refusal(reasons.UNKNOWN_NAME, "no device is named %s" % name)
    if kind == "level":
        most = (
            mission.power.battery_millijoules if name == "battery" and mission.power else mission.stores.get(name or "")
        )
        if most is None:
            raise Refusal(reasons.UNKNOWN_NAME, "the mission has no battery or store named %s" % name)
        require_integer(condition.value, 0, most, "the level of %s" % name)


def impose(condition: Condition, table: GrantTable) -> None:
    """Add a sound condition to a table. Grants that it conflicts with stay where they are."""
    if condition.kind == "block" and condition.name and condition.end is not None:
        table.blocks.add(condition.name, (condition.start, condition.end, BLOCK))
    if table.levels:
        table.levels.add_condition(condition)
