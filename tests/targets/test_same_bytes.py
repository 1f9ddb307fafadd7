"""Every target gives the bytes that the installed package gives. Those are computed here, never stored."""

import sys
from functools import cache

import pytest

from flight import reasons
from tests import oracle
from tests.targets.machines import PROGRAMS, PYTHONS, run, run_firmware
from tests.targets.vectors import all_vectors, case_images, vector_file


@cache
def inputs():
    return {"vectors.bin": vector_file(all_vectors()), "images.py": f"IMAGES = {case_images()!r}"}


@cache
def expected(program):
    return run([sys.executable, "main.py"], {"main.py": (PROGRAMS / program).read_text(), **inputs()}).decode()


def expected_answers():
    return expected("answers.py").removeprefix("native\n")


def assert_same(found, wanted):
    assert found.splitlines(keepends=True) == wanted.splitlines(keepends=True)


@pytest.mark.parametrize("python", PYTHONS)
def test_flight_picks_the_engine_and_answers_the_vectors(python, engine):
    found = PYTHONS[python](PROGRAMS / "answers.py", native=engine == "native", files=inputs())
    assert_same(found, f"{engine}\n{expected_answers()}")


@pytest.mark.parametrize("python", PYTHONS)
def test_flight_loads_images_and_plans(python, engine):
    found = PYTHONS[python](PROGRAMS / "missions.py", native=engine == "native", files=inputs())
    assert_same(found, expected("missions.py"))


@pytest.mark.parametrize("powerpc", [False, True], ids=["cortex-m3", "powerpc"])
def test_the_c_core_answers_the_vectors(powerpc):
    assert_same(run_firmware(PROGRAMS / "answers.c", powerpc=powerpc, files=inputs()), expected_answers())


def test_the_vectors_reach_every_result_and_the_expected_times_are_right():
    vectors = all_vectors()
    lines = [[int(word) for word in line.split()] for line in expected_answers().splitlines()]
    assert len(lines) == 4 * len(vectors)
    assert {line[0] for line in lines[::4]} == {reasons.OK, reasons.OUT_OF_RANGE, reasons.INVALID}
    for call in (1, 2, 3):
        assert {line[0] for line in lines[call::4]} == set(range(reasons.OK, reasons.INVALID + 1))
    for (instructions, edges, _, _), (status, _, _, *times) in zip(vectors, lines[2::4], strict=True):
        if status in (reasons.OK, reasons.CONFLICT):
            assert oracle.rule(instructions, edges) == (None if status else times)


def test_the_missions_reach_refusals_rejections_and_commands():
    starts = {" ".join(line.split()[:2]) for line in expected("missions.py").splitlines()}
    refusals = (reasons.NOT_AN_IMAGE, reasons.IMAGE_LENGTH, reasons.IMAGE_CRC, reasons.IMAGE_MALFORMED)
    assert {f"refused {reason}" for reason in refusals} <= starts
    assert {f"rejected {reasons.DEVICE_HELD}", f"rejected {reasons.IN_THE_PAST}", "imaging 105000"} <= starts
    assert sum(start.startswith("command") for start in starts) > 50
