"""Which reason a task gets when its model and its fallback fail in different ways."""

import pytest

from flight import Edge, Mission, Model, Refusal, reasons
from flight.planning import Planner, Task
from tests.flight.builders import pulse, switched


@pytest.mark.parametrize("lengths", [(5, 20), (20, 5)])
def test_a_held_device_outranks_a_conflict(lengths):
    """Displacement tries only for a held device, so a conflict of the other model must not hide it."""
    first, second = lengths
    main = Model("m", switched("x"), [Edge("x_on", "x_off", first, first)], fallback="n")
    planner = Planner(Mission([main, pulse("n", "x", second, second)]))
    pins = {"x_on": (0, 0), "x_off": (20, 20)}
    planner.admit(Task("A", "m", pins))
    with pytest.raises(Refusal) as caught:
        planner.admit(Task("B", "m", pins))
    assert (caught.value.reason, len(caught.value.conflicts)) == (reasons.DEVICE_HELD, 2)
