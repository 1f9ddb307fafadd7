import json

import pytest

from tests.ground_sim.running import CASES, IMAGING, STRIP, fwdag, model_text, saved


def within(got, wanted):
    """The part of `got` that `wanted` has keys for."""
    if isinstance(wanted, dict):
        return {key: within(got[key], value) for key, value in wanted.items()}
    return [within(*pair) for pair in zip(got, wanted, strict=True)] if isinstance(wanted, list) else got


@pytest.mark.parametrize("case", json.loads((CASES / "expected.json").read_text()), ids=lambda case: case["mission"])
def test_cases(case, engine):
    ran = fwdag("solve", CASES / case["mission"], *case["args"], "--engine", engine, "--json")
    assert within(ran.json, case["answer"]) == case["answer"]
    assert (ran.json["engine"], ran.status) == (engine, 0 if "duration" in case["answer"] else 1)


def test_a_conflict_reads_as_two_paths_and_the_changes_that_clear_it():
    ran = fwdag("solve", IMAGING, "--model", "imaging", "--set", "duration=30")
    words = " ".join(ran.out.split())
    assert (
        "via antenna_on, antenna_track, image_start is at 127 s or later; "
        "via camera_on it is at 22 s or earlier: 105 s short"
    ) in words
    assert "antenna_track -> image_start lower min from 125 s to 20 s" in words
    assert "camera_on -> image_start raise max from 20 s to 125 s" in words
    assert "Trying its fallback, imaging_standby." in words
    assert "112 s slew 0x0301 0 s 175 s attitude 25 W" in words


@pytest.mark.parametrize("most, status", [("125s", 0), ("124.999s", 1)])
def test_that_change_is_the_smallest(most, status, tmp_path):
    mission = saved(tmp_path / "m.toml", IMAGING.read_text().replace('max = "20s"', f'max = "{most}"'))
    assert fwdag("solve", mission, "--model", "imaging", "--set", "duration=30", "--no-fallback").status == status


def test_a_parameter_can_put_a_min_above_its_max(tmp_path):
    text = model_text([("a", "b", 'min = "d", max = 10')], {"a": "", "b": ""}, head='parameters = { d = "time" }')
    for algorithm in ("exact", "two-pass"):
        ran = fwdag("solve", saved(tmp_path / "m.toml", text), "--set", "d=12", "--algorithm", algorithm)
        assert ran.status == 1
        assert "a -> b lower min from 12 s to 10 s (set by d)" in " ".join(ran.out.split())


def test_it_says_what_energy_saves():
    assert "--objective energy would save 15,600 J (78%)" in fwdag("solve", CASES / "energy.toml").out
    assert "That saves 15,600 J" in fwdag("solve", CASES / "energy.toml", "--objective", "energy").out
    assert fwdag("solve", CASES / "energy.toml", "--json").json["energy_saving_j"] == 15600


def test_fractional_watts_count(tmp_path):
    steps = {"on": 'device = "d", watts = 0.125', "off": 'device = "d", watts = 0'}
    mission = saved(tmp_path / "m.toml", model_text([("on", "off", "min = 10")], steps))
    assert fwdag("solve", mission, "--json").json["energy_j"] == 1.25


def test_the_trace_shows_each_zone():
    words = ("solve", CASES / "dead_end.toml", "--trace")
    lines = [" ".join(line.split()) for line in fwdag(*words).out.splitlines()]
    assert "recorder_on heater_on [0, inf] + [21, 21] = [21, inf]" in lines
    assert "recorder_on takes 40 from [21, 40]" in lines
    assert "heater_on recorder_on [40, 40] - [21, 21] = [19, 19] leaves [19, 9], which is empty" in lines
    assert "The two passes reach a dead end, so the exact method takes over." in fwdag(*words, "--json").json["trace"]


def test_the_papers_failures_are_said():
    assert "no time left for heater_on" in fwdag("solve", CASES / "dead_end.toml", "--algorithm", "two-pass").out
    ran = fwdag("solve", CASES / "rigid.toml", "--algorithm", "critical-path")
    assert "Broken: arm -> fire is 17 s, and its max is 3 s." in ran.out


@pytest.mark.parametrize(
    "words, cause",
    [
        ((IMAGING,), "choose a model with --model: imaging or imaging_standby"),
        ((IMAGING, "--model", "imagng"), "did you mean 'imaging'?"),
        ((STRIP,), "needs a value for the parameter duration, such as --set duration=30s"),
        ((STRIP, "--set", "duraton=3"), "did you mean 'duration'?"),
        ((STRIP, "--set", "duration"), "write it like duration=30s"),
        ((STRIP, "--set", "duration=-0.1ms"), "outside the range of duration"),
        ((STRIP, "--set", "duration=1", "--set", "duration=2"), "set twice"),
        ((STRIP, "--tick", "0"), "whole number of microseconds"),
        ((STRIP, "--algorithm", "two-pass", "--objective", "energy"), "knows only the paper's rule"),
        ((STRIP, "--trac"), "did you mean '--trace'?"),
        ((STRIP.with_name("stirp.toml"),), "cannot read it: No such file or directory; did you mean"),
        ((CASES,), "cannot read it: Is a directory"),
    ],
)
def test_bad_input_exits_2_with_its_cause_in_text_and_json(words, cause):
    ran = fwdag("solve", *words, "--json")
    assert (ran.status, ran.json["status"]) == (2, "error")
    assert cause in ran.err
    assert cause in ran.json["errors"][0]["cause"]
