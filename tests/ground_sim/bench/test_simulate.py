"""`fwdag simulate` on simulated time."""

import json
from pathlib import Path
from random import Random

import pytest

from ground_sim.bench.campaign import Levels, run_simulation
from ground_sim.bench.simulation import Simulation
from ground_sim.cli import main
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from tests.ground_sim.bench.long_run import STRIP, hold_to_plan

DAYS = Path(__file__).with_name("days")
EVERYTHING = [DAYS / "everything.toml", DAYS / "everything.csv", "--conditions", DAYS / "everything_conditions.csv"]


def strips(folder, count, *extra):
    rows = [f"s{n:03},strip,0,2030-01-01T{n // 30:02}:{2 * n % 60:02}:00.{n:03}Z,{10 + n % 50}" for n in range(count)]
    (folder / "tasks.csv").write_text("\n".join(["id,model,priority,image_start,duration", *rows, *extra, ""]))
    return str(folder / "tasks.csv")


def run(capsys, command, *words):
    status = main([command, *map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_micropython_executes_the_plan_in_a_flat_heap(tmp_path):
    assert hold_to_plan(strips(tmp_path, 66), 20, "--capacity", "4", warm=40).startswith("528 commands")


def test_json_is_that_of_plan_with_energy_beside_it(tmp_path, capsys):
    tasks = strips(tmp_path, 2, "late,strip,0,2030-01-01T00:00:05Z,10", "first,strip,3,2030-01-01T00:02:01Z,10")
    _, planned = run(capsys, "plan", STRIP, tasks)
    status, simulated = run(capsys, "simulate", STRIP, tasks)
    assert status == 1
    assert [
        {key: task[key] for key in want} for task, want in zip(simulated["tasks"], planned["tasks"], strict=True)
    ] == planned["tasks"]
    assert simulated["executed"] == planned["commands"]
    assert simulated["devices"]["camera"] == {"watts": 0, "on_s": 48, "energy_j": 48 * 120}


def test_a_task_that_is_displaced_on_board_is_rejected(tmp_path, capsys):
    tasks = strips(tmp_path, 1, "low,strip,0,2030-01-01T01:00:00Z,60", "high,strip,1,2030-01-01T01:00:30Z,10")
    _, simulated = run(capsys, "simulate", STRIP, tasks, "--capacity", "2", "--unplanned")
    assert simulated["tasks"][1] == {"id": "low", "status": "rejected", "reason": "task high displaced it"}


def test_no_tasks_make_an_empty_run(tmp_path, capsys):
    status, simulated = run(capsys, "simulate", STRIP, strips(tmp_path, 0), "--resets", "3")
    assert (status, simulated["tasks"], simulated["executed"]) == (0, [], [])


def test_a_seed_gives_the_same_faults_on_both_targets(tmp_path, capsys):
    faults = "--resets 2 --power-cuts 3 --downtime 100ms --late 3 --failed-commands 2 --clock-steps 2 --jitter 20ms"
    noise = "--failed-writes 1 --slow-writes 1 --lost-bytes 0.0005 --repeated-bytes 5e-4 --damaged-bytes 0.0005"
    words = [STRIP, strips(tmp_path, 10), *faults.split(), *noise.split(), "--seed"]
    first, second = (run(capsys, "simulate", *words, 1, "--target", target)[1] for target in ("python", "micropython"))
    assert first["executed"] == second["executed"] != run(capsys, "simulate", *words, 2)[1]["executed"]
    assert first["violations"] == second["violations"] == []
    assert {task["outcome"] for task in first["tasks"]} >= {"done", "aborted"}


def test_the_worst_link_that_the_options_allow_still_carries_the_tasks(tmp_path, capsys):
    noise = [f"--{kind}-bytes=0.01" for kind in ("lost", "repeated", "damaged")]
    status, simulated = run(capsys, "simulate", STRIP, strips(tmp_path, 3), *noise)
    assert (status, len(simulated["commands"])) == (0, 24)
    assert simulated["executed"] == simulated["commands"]


def test_an_abort_is_worded_and_a_device_left_on_is_a_violation(tmp_path, capsys):
    assert main(["simulate", str(STRIP), strips(tmp_path, 1), "--failed-commands", "200"]) == 1
    text = capsys.readouterr().out
    assert "Unsafe s000: camera_on failed; 4 shutdowns sent again." in text
    assert "camera is left on" in text


def test_a_marker_switches_its_device(tmp_path, capsys):
    (tmp_path / "m.toml").write_text(
        '[models.m]\nedges = [{ from = "fire", to = "spent", exactly = "3s" }]\n[models.m.instructions]\n'
        'fire = { opcode = 1, device = "thruster", watts = 10 }\nspent = { device = "thruster", watts = 0 }\n'
    )
    (tmp_path / "t.csv").write_text("id,model,fire\nt,m,2030-01-01T00:00:00Z\n")
    status, simulated = run(capsys, "simulate", tmp_path / "m.toml", tmp_path / "t.csv")
    assert (status, simulated["devices"]) == (0, {"thruster": {"watts": 0, "on_s": 3, "energy_j": 30}})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--resets -1", "0 to 1000000"),
        ("--lost-bytes 2", "0 to 0.01"),
        ("--downtime soon", "not a duration"),
        ("--sink-time 2min", "0 to 60s"),
        ("--real-draw lots", "not a number"),
        ("--real-sun 70%", "needs --conditions"),
        ("--readings 1min", "no battery and no store"),
        ("--flash stm32-internal", "the service refuses"),
        ("--port loop:// --real-draw 0", "simulated target"),
        ("--start-in 5s", "needs --port"),
        ("--port loop:// --resets 1", "simulated target"),
        ("--port loop:// --target python", "not allowed with"),
        ("--port nothing://", "cannot open"),
        ("--port missing", "cannot open"),
    ],
)
def test_bad_options_are_named(tmp_path, capsys, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", str(STRIP), strips(tmp_path, 1), *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_marker_does_not_switch_off_a_device_that_refused_its_command(tmp_path):
    (tmp_path / "m.toml").write_text(
        '[models.m]\nedges = [{ from = "on", to = "off", min = 1 }, { from = "off", to = "cool", min = 1 }]\n'
        '[models.m.instructions]\non = { opcode = 1, device = "d", watts = 10 }\n'
        'off = { opcode = 2, device = "d", watts = 0 }\ncool = { device = "d", watts = 0 }\n'
    )
    (tmp_path / "t.csv").write_text("id,model,on\nt,m,2030-01-01T00:00:00Z\n")
    mission = LoadedMission(tmp_path / "m.toml")
    port = Simulation("python", 1_893_455_000 * SECOND, tick=10**6)
    planned = plan(mission, mission.read_tasks(tmp_path / "t.csv"))
    port.schedule = [(1, "failed_commands")] * 5
    result, _ = run_simulation(planned, planned.tasks, port, Levels(), Random(0))
    assert (result.outcomes["t"].state, result.devices["d"].milliwatts) == ("unsafe", 10_000)
    assert [each.kind for each in result.violations] == ["left_on"]


@pytest.mark.parametrize("capacity", [3, 32])
def test_tasks_that_compete_by_priority_run_as_planned(tmp_path, capsys, capacity):
    rows = [f"p{n},strip,{n * 7 % 4},2030-01-01T00:{n * 11 % 15:02}:{n * 17 % 60:02}Z,{10 + n}" for n in range(30)]
    tasks = strips(tmp_path, 0, *rows)
    planned = run(capsys, "plan", STRIP, tasks)[1]
    assert {task["status"] for task in planned["tasks"]} == {"scheduled", "rejected"}
    assert (
        run(capsys, "simulate", STRIP, tasks, "--resets", "3", "--capacity", capacity)[1]["executed"]
        == planned["commands"]
    )


def test_more_conditions_than_the_board_holds_go_up_as_the_earlier_ones_end(tmp_path, capsys):
    (tmp_path / "m.toml").write_text('[power]\nidle = 1\nsolar = 60\nbattery = "9kJ"\n' + STRIP.read_text())
    minutes = [f"2030-01-01T{minute // 60:02}:{minute % 60:02}" for minute in range(300)]
    rows = [f"sun,,{minute}:00Z,{minute}:30Z," for minute in minutes]
    (tmp_path / "c.csv").write_text("\n".join(["kind,name,start,end,value", *rows]))
    tasks = strips(tmp_path, 0, *(f"t{at},strip,0,{minutes[at]}:20Z,30" for at in (5, 140, 144, 290)))
    words = [tmp_path / "m.toml", tasks, "--conditions", tmp_path / "c.csv"]
    status, simulated = run(capsys, "simulate", *words, "--resets", 2)
    assert (status, simulated["executed"]) == (0, run(capsys, "plan", *words)[1]["commands"])


def test_a_table_that_is_too_small_for_the_plan_gets_a_warning(tmp_path, capsys):
    assert main(["simulate", *map(str, EVERYTHING), "--capacity", "2"]) == 1
    assert "3 tasks under way at once, and the table on board holds 2" in capsys.readouterr().err


def test_cancels_and_a_real_draw_reach_the_devices(tmp_path, capsys):
    words = [STRIP, strips(tmp_path, 4)]
    plain, heavy = (run(capsys, "simulate", *words, "--real-draw", share)[1] for share in ("1", "150%"))
    assert heavy["devices"]["camera"]["energy_j"] == 1.5 * plain["devices"]["camera"]["energy_j"]
    cancelled = run(capsys, "simulate", *words, "--cancels", 3, "--bit-flips", 1, "--clock-glitches", 2)[1]
    assert sorted(task.get("reason", "") for task in cancelled["tasks"]) == ["", *3 * ["it was cancelled"]]
    assert cancelled["violations"] == []
