"""What comes of a task whose devices are held: the reason that it gets, and whom it displaces."""

import pytest

from flight import Edge, Mission, Model, Refusal, reasons
from flight.planning import Planner, Task
from flight.planning.displacement import make_room
from flight.planning.planner import finish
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


def test_tasks_that_only_touch_are_spared_however_many_they_are():
    """There are more sets of them than the search for victims would try."""
    devices = "abcdefghij"
    edges = [Edge(f"{device}_on", f"{device}_off", 5, 5) for device in devices]
    edges += [Edge("a_on", f"{device}_on", 0, 0) for device in devices[1:]]
    whole = Model("all", [each for device in devices for each in switched(device)], edges)
    planner = Planner(Mission([whole, *(pulse(device, device, 5, 5) for device in devices)]))
    for device in devices:
        planner.admit(Task(device, device, {f"{device}_on": (5, 5)}))
    victim = planner.admit(Task("victim", "a", {"a_on": (10, 10)}))
    urgent = Task("urgent", "all", {"a_on": (10, 10)}, priority=1)
    trial = planner.granted.trial()
    finish(make_room(planner.placer, trial, urgent, 0))
    assert list(trial.removed.values()) == [victim]
