"""The whole service, on flash that flips bits and on the stand-ins for real drivers."""

import subprocess
import sys
from pathlib import Path

import pytest

from flight import Refusal
from ground_sim.bench.drivers import USABLE
from tests.flight.service.bench import Bench, lamp, shot


@pytest.mark.parametrize("text", [b"camera_on", b"long ago"], ids=["the image", "a task that ended"])
def test_a_flipped_bit_costs_no_task(text):
    bench = Bench(blocks=8)
    bench.submit(lamp("long ago", -50_000))
    for number in range(10):
        bench.submit(shot(f"shot {number}", 20_000 * number))
    bench.until(5000)
    flash = bench.rig.flash.data
    at = flash.index(text)
    bench.flip_bit(8 * at + 2)
    spoiled = bytes(flash[at : at + len(text)])
    bench.reset()
    assert [bench.end(f"shot {number}") for number in range(10)] == [("done", 0)] * 10
    assert (len(bench.got()), bench.task("long ago").state) == (72, "done")
    assert spoiled not in flash


@pytest.mark.parametrize("driver", USABLE)
def test_through_rewrites_and_resets_no_task_is_lost_and_no_command_repeated(driver):
    bench = Bench(flash=driver, blocks=4)
    for number in range(60):
        bench.submit(lamp(f"t{number}", 20_000 * number))
        bench.reset()
        assert bench.end(f"t{number}") == ("done", 0)
    assert [name for name, _ in bench.got()] == ["lamp_on", "lamp_off"] * 60
    assert bench.status().journal == 0


def test_the_internal_flash_of_an_stm32_is_refused_before_any_telecommand():
    with pytest.raises(Refusal, match="STM32"):
        Bench(flash="stm32-internal")


def test_micropython_mends_bits_on_each_driver():
    script = """
from flight.journal.log import Journal
from flight.service import BlockStorage
import sys
sys.path.append("ground_sim/bench")
from drivers import DRIVERS, USABLE
from flash import Flash
for name in USABLE:
    chip, maker = Flash(2, lambda *_: None), DRIVERS[name]
    journal = Journal(BlockStorage(maker(chip), **maker.settings))
    list(journal.records())
    journal.rewrite([b"a record"])
    found = set()
    for bit in range(0, 400, 3):
        chip.flip(bit)
        found.add(tuple(Journal(BlockStorage(maker(chip), **maker.settings)).records()))
        chip.flip(bit)
    print(found)"""
    command = [Path(sys.executable).with_name("micropython"), "-c", script]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True)
    assert printed == "{(b'a record',)}\n" * len(USABLE)
