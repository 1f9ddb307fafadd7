import re
from itertools import combinations
from random import Random

import pytest

from ground_sim.clock import MILLISECOND, Clock
from ground_sim.report.diagram import diagram
from ground_sim.report.layout import NODE_HEIGHT, lay_out
from tests.ground_sim.missions import random_model


@pytest.mark.parametrize("seed", range(40))
def test_nothing_overlaps_and_each_arrow_joins_its_nodes(seed):
    layout = lay_out(diagram(random_model(Random(seed), most=14), Clock(MILLISECOND)))
    things = [*layout.boxes, *layout.curves]
    for one, other in combinations(things, 2):
        assert one.y != other.y or abs(one.x - other.x) >= (one.width + other.width) / 2
    assert all(each.width / 2 < each.x < layout.width - each.width / 2 and each.y < layout.height for each in things)
    for arrow, path, *_ in layout.curves:
        source, target = layout.boxes[arrow.source], layout.boxes[arrow.target]
        numbers = [float(number) for number in re.findall(r"-?\d+", path)]
        for box, (x, y) in ((source, numbers[:2]), (target, numbers[-2:])):
            assert abs(x - box.x) <= box.width / 2
            assert NODE_HEIGHT / 2 <= abs(y - box.y) <= NODE_HEIGHT / 2 + 8
        assert source.y < target.y or not arrow.orders
