"""A pytest plugin. Name it in your conftest.py: `pytest_plugins = ["ground_sim.bench.fixture"]`."""

import contextlib
from collections.abc import Iterator

import pytest

from flight import Refusal
from ground_sim.bench.client import Client
from ground_sim.bench.targets import TARGETS

__all__ = ["fwdag_bench"]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fwdag")
    group.addoption("--fwdag-port", metavar="URL", help="run `fwdag_bench` on the board at this device or URL")
    group.addoption("--fwdag-baud", type=int, default=115200, help="the speed of that port")
    group.addoption("--fwdag-target", choices=TARGETS, default="python", help="without a port, simulate on this")


@pytest.fixture
def fwdag_bench(pytestconfig: pytest.Config) -> Iterator[Client]:
    """A `Client`. Tasks that the test submitted and left in the table are cancelled, so no device stays on."""
    port, baud, target = (pytestconfig.getoption(f"--fwdag-{name}") for name in ("port", "baud", "target"))
    with Client(port, baud=baud, target=target) as client:
        yield client
        left = sorted(client.session.live)
        for id in left:
            with contextlib.suppress(Refusal):  # It has just ended.
                client.cancel(id)
        for id in left:
            with contextlib.suppress(KeyError):  # It ended unheard, and a switch has forgotten it.
                client.wait_for(id)
