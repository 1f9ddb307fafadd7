"""What a mission declares of its power and its stores. `flight.planning.levels` does the sums."""

from flight import limits, reasons
from flight.refusal import Refusal, blame, require_count, require_integer, require_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.mission import Mission
    from flight.model import Model

# The levels that are not stores.
BATTERY = "battery"
PEAK = "peak"

MOST_AMOUNT = (1 << 50) - 1  # of a store's units, of millijoules, or of a rate: sums of many still fit 64 bits


class Power:
    """The spacecraft's own power. With no `battery_millijoules` or no `peak_milliwatts`, that has no limit.

    The idle draw is always there, and counts towards the peak. The solar power is that of a `sun`
    condition which gives none. The battery must stay at or above `floor_millijoules`.
    """

    def __init__(
        self,
        *,
        idle_milliwatts: int = 0,
        peak_milliwatts: "int | None" = None,
        solar_milliwatts: int = 0,
        battery_millijoules: "int | None" = None,
        floor_millijoules: int = 0,
    ) -> None:
        self.idle_milliwatts = idle_milliwatts
        self.peak_milliwatts = peak_milliwatts
        self.solar_milliwatts = solar_milliwatts
        self.battery_millijoules = battery_millijoules
        self.floor_millijoules = floor_millijoules


class Amount:
    """What an instruction adds to a store at once: `value`, or `value` times an integer `parameter`."""

    def __init__(self, value: int = 1, parameter: "str | None" = None) -> None:
        self.value = value
        self.parameter = parameter


def validate_flows(model: "Model") -> None:
    for step in model.instructions:
        for store, rate in step.fills.items():
            require_integer(rate, -MOST_AMOUNT, MOST_AMOUNT, "the rate of %s into %s" % (step.name, store))
        for store, amount in step.adds.items():
            require_integer(amount.value, -MOST_AMOUNT, MOST_AMOUNT, "what %s adds to %s" % (step.name, store))
            if amount.parameter is not None and model.parameters.get(amount.parameter, "")[:1] not in ("u", "i"):
                cause = "%s needs an integer parameter named %s" % (step.name, amount.parameter)
                raise blame(reasons.UNKNOWN_NAME, cause, step.name)
    require_rates_in_order(model)


def require_rates_in_order(model: "Model") -> None:
    """Refuse a model whose rates on a store are not in one order, or do not come back to 0."""
    setters: dict[str, list[int]] = {}
    for index, step in enumerate(model.instructions):
        for store in step.fills:
            setters.setdefault(store, []).append(index)
    successors = model.successors()
    for store in sorted(setters):
        model.require_ordered(setters[store], successors, "store " + store)
        last = model.instructions[setters[store][-1]]
        if last.fills[store]:
            cause = "the rate into store %s never returns to 0 after %s" % (store, last.name)
            raise blame(reasons.DEVICE_LEFT_ON, cause, last.name)


def validate_levels(mission: "Mission") -> None:
    power = mission.power or Power()
    require_integer(power.idle_milliwatts, 0, limits.POWER_LIMIT - 1, "the idle draw in milliwatts")
    require_integer(power.solar_milliwatts, 0, limits.POWER_LIMIT - 1, "the solar power in milliwatts")
    if power.peak_milliwatts is not None:
        require_integer(power.peak_milliwatts, 0, MOST_AMOUNT, "the peak in milliwatts")
    if power.battery_millijoules is not None:
        require_integer(power.battery_millijoules, 0, MOST_AMOUNT, "the battery in millijoules")
    require_integer(power.floor_millijoules, 0, power.battery_millijoules or 0, "the floor in millijoules")
    require_count(mission.stores, 0, limits.MAX_STORES, "stores")
    for store, capacity in mission.stores.items():
        require_name(store, "a store's name")
        require_integer(capacity, 0, MOST_AMOUNT, "the capacity of " + store)
        if store in (BATTERY, PEAK):
            raise Refusal(reasons.REPEATED_NAME, "a store cannot be named %s, which is a limit of the power" % store)
    for model in mission.models:
        for step in model.instructions:
            for store in sorted(list(step.fills) + list(step.adds)):
                if store not in mission.stores:
                    cause = "model %s: %s uses the store %s, which the mission lacks" % (model.name, step.name, store)
                    raise blame(reasons.UNKNOWN_NAME, cause, step.name)


def require_amounts(model: "Model", values: "dict[str, int]") -> None:
    """Refuse a task's values that make an amount too large."""
    for step in model.instructions:
        for store, amount in step.adds.items():
            size = amount.value * (1 if amount.parameter is None else values[amount.parameter])
            what = "what %s adds to %s" % (step.name, store)
            require_integer(size, -MOST_AMOUNT, MOST_AMOUNT, what, reasons.OUT_OF_RANGE)
