"""The models that a spacecraft knows, and the tick that they count in."""

from flight import limits, reasons
from flight.model import Model
from flight.refusal import Refusal, require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.power import Power


class Mission:
    """`tick_us` is the length of a tick in microseconds; `tolerance` is the lateness of a command,
    in ticks, that counts as on time. The planner leaves `margin` ticks to be late on each edge that
    leads to a pin. `power` is a `Power`, and `stores` maps each store to its capacity in its own unit.
    Raises `Refusal` for a repeated name, a bad fallback or an unknown store.
    """

    def __init__(
        self,
        models: "list[Model]",
        *,
        tick_us: int = 1000,
        tolerance: int = 0,
        margin: int = 0,
        power: "Power | None" = None,
        stores: "dict[str, int] | None" = None,
    ) -> None:
        require_integer(len(models), 1, limits.MAX_MODELS, "the number of models", reasons.TOO_LARGE)
        require_integer(tick_us, 1, limits.MAX_TICK_US, "the tick in microseconds")
        require_integer(tolerance, 0, limits.LIMIT - 1, "the tolerance in ticks")
        require_integer(margin, 0, limits.LIMIT - 1, "the margin in ticks")
        self.models = list(models)
        self.tick_us = tick_us
        self.tolerance = tolerance
        self.margin = margin
        self.power = power
        self.stores = dict(stores or {})
        self._named: dict[str, Model] = {}
        for model in models:
            if model.name in self._named:
                raise Refusal(reasons.REPEATED_NAME, "two models are named %s" % model.name)
            self._named[model.name] = model
        for model in models:
            self.chain(model.name)
            if any(slew.tick_us != tick_us for slew in model.slews):
                raise Refusal(reasons.BAD_VALUE, "model %s: a slew does not count in the mission's tick" % model.name)
        if power or stores or any(step.fills or step.adds for model in models for step in model.instructions):
            from flight.power import validate_levels

            validate_levels(self)

    def model(self, name: str) -> Model:
        if name not in self._named:
            raise Refusal(reasons.UNKNOWN_NAME, "no model is named %s" % name)
        return self._named[name]

    def chain(self, name: str) -> "list[Model]":
        """A model and its fallbacks, in the order in which they are tried."""
        chain = [self.model(name)]
        while chain[-1].fallback is not None:
            chain.append(self.model(chain[-1].fallback))
            if chain[-1] in chain[:-1]:
                names = " -> ".join(model.name for model in chain)
                raise Refusal(reasons.FALLBACK_LOOP, "the fallbacks form a loop: " + names)
        return chain
