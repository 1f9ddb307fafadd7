import pytest

from ground_sim.bench.campaign import simulate
from ground_sim.bench.faults import Faults
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.solving import solve
from ground_sim.report.planned import plan_page
from ground_sim.report.simulated import simulation_page
from ground_sim.report.solved import solve_page
from tests.browser.chromium import chromium, open_page
from tests.ground_sim.planning import survey
from tests.ground_sim.report.inputs import HOSTILE, IMAGING, THREE, chain, hostile_plan, planned, regular
from tests.ground_sim.running import CASES, fwdag, saved


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page's text. The test fails if the page logs an error, opens a dialog or makes a request."""
    pages = []

    def open_text(text, fragment="", **options):
        pages.append(open_page(browser, saved(tmp_path / "report.html", text), fragment, **options))
        return pages[-1][0]

    yield open_text
    for page, faults in pages:
        page.close()
        assert faults == []


def view(page):
    """The ends of the view, in seconds from the first midnight."""
    return [time / 1e6 for time in page.evaluate("plot.layout.xaxis.range")]


def trace(page, name):
    return page.evaluate("name => plot.data.find(trace => trace.name === name)", name)


def spot(page, seconds, label):
    """Where on the screen a time is, in the row with this label."""
    page.locator("#plot").scroll_into_view_if_needed()
    area = page.locator(".draglayer .xy .nsewdrag").bounding_box()
    row = page.locator(".ytick").get_by_text(label, exact=True).bounding_box()
    start, end = view(page)
    return area["x"] + area["width"] * (seconds - start) / (end - start), row["y"] + row["height"] / 2


def hover(page, seconds, label):
    page.mouse.move(0, 0)
    page.wait_for_selector("#tip", state="hidden")
    page.mouse.move(*spot(page, seconds, label))
    return page.wait_for_selector("#tip").inner_text().splitlines()


def find(page, text):
    page.fill("#find", text)
    page.press("#find", "Enter")


def solved(path, model, values):
    mission = LoadedMission(path)
    return solve_page(mission, solve(mission, model, values))


def test_pointing_gives_a_command_with_its_zone_and_a_hold_with_its_task(opened, tmp_path):
    page = opened(plan_page(planned(tmp_path, THREE)))
    assert hover(page, 588, "camera_on") == [
        "camera_on",
        "task first · 0x0101 · camera 120 W",
        "planned 2030-01-01T00:09:48.000Z",
        "zone 2030-01-01T00:09:20.000Z to 2030-01-01T00:09:48.000Z",
    ]
    assert hover(page, 670, "camera")[::2] == ["third", "2030-01-01T00:10:32.000Z to 2030-01-01T00:11:46.000Z"]
    assert "task first holds" in hover(page, 620, "rejected")[-1]
    assert max(trace(page, "power")["y"]) == 150


def test_dragging_zooms_shift_pans_and_a_double_click_shows_all(opened, tmp_path):
    page = opened(plan_page(planned(tmp_path, THREE)))
    whole = view(page)

    def drag(start, end):
        before, last = view(page), spot(page, end, "No device")
        page.mouse.move(*spot(page, start, "No device"))
        page.mouse.down()
        page.mouse.move(*last, steps=4)
        page.mouse.up()
        page.wait_for_timeout(500)  # Any sooner, the next press would be a double click.
        assert view(page) != before

    drag(600, 640)
    assert view(page) == pytest.approx([600, 640], abs=0.5)
    page.keyboard.down("Shift")
    drag(630, 620)
    page.keyboard.up("Shift")
    assert view(page) == pytest.approx([610, 650], abs=0.5)
    page.mouse.dblclick(*spot(page, 625, "No device"), delay=20)
    page.wait_for_timeout(500)
    assert view(page) == pytest.approx(whole)
    page.click("#zoom-in")
    assert view(page)[1] - view(page)[0] == pytest.approx((whole[1] - whole[0]) / 3)


def test_one_task_is_found_in_weeks_by_id_time_table_or_link(opened, tmp_path):
    text = plan_page(planned(tmp_path, regular(800)))
    page = opened(text)
    assert "6,400 instructions in view" in page.inner_text("#detail-level")
    find(page, "strip-61")
    assert page.inner_text("#chosen h2").startswith("Task strip-61s")
    assert page.inner_text("#detail-level") == ""
    assert len(trace(page, "planned")["x"]) == 8
    assert hover(page, (24 * 60 + 61 * 37) * 60, "image_start")[2] == "planned 2030-01-02T13:37:00.000Z"
    page.click("#next")
    assert (page.inner_text("#found"), page.url.split("#")[1]) == ("2 of 11", "task=strip-610")

    find(page, "2030-01-10 12:00")
    assert sum(view(page)) / 2 == 10.5 * 86_400
    find(page, "no such task")
    assert page.inner_text("#found") == "No task has such an id."

    page.click("#task-table .more")
    assert page.inner_text("#task-table .more") == "Show more (400 rows left)"
    page.fill("#filter", "STRIP-799 scheduled")
    page.click("#task-table .link")
    assert page.url.endswith("#task=strip-799")
    assert view(opened(text, "#task=strip-799")) == view(page)


def test_a_click_opens_a_task_and_so_does_its_rejection(opened, tmp_path):
    page = opened(plan_page(planned(tmp_path, THREE)))
    hover(page, 670, "recorder")
    page.mouse.click(*spot(page, 670, "recorder"))
    assert "Task third" in page.wait_for_selector("#chosen").inner_text()
    page.click("#refusals button")
    assert "task first holds" in page.inner_text("#chosen .conflict")


def test_hostile_names_are_shown_as_text(opened, tmp_path):
    page = opened(plan_page(hostile_plan(tmp_path)))
    assert set(HOSTILE) <= set(page.locator(".ytick text").all_text_contents())
    assert set(HOSTILE) == set(page.locator("#task-table .link").all_text_contents())
    for minute, name in enumerate(HOSTILE[:-1]):
        find(page, name)
        assert page.locator("#chosen h2").text_content() == f"Task {name}scheduled"
        assert name in page.locator(".bartext").all_text_contents()
        assert hover(page, 60 * minute + 5, "Tasks")[0] == name
    assert (page.locator("script").count(), page.locator("img, a").count()) == (3, 0)


def test_the_page_s_policy_stops_a_script_that_is_not_its_own(browser, tmp_path):
    text = plan_page(planned(tmp_path, THREE)).replace("<main>", "<main><script>document.title = 'ran'</script>")
    page, faults = open_page(browser, saved(tmp_path / "report.html", text))
    assert page.title() != "ran"
    assert "Content Security Policy" in faults[0]
    page.close()


def test_a_leap_second_has_its_name_and_its_length(opened, tmp_path):
    page = opened(plan_page(planned(tmp_path, [["leap", "strip", 0, 10, "2016-12-31T23:59:60.5Z"]])), "#task=leap")
    rows = {row.split()[0]: row.split()[2] for row in page.locator("#chosen tr").all_inner_texts()}
    assert rows["camera_on"] == "2016-12-31T23:59:48.500Z"
    assert rows["image_start"] == "2016-12-31T23:59:60.500Z"
    assert rows["image_stop"] == "2017-01-01T00:00:09.500Z"


def test_a_run_draws_what_was_executed_beside_the_plan(opened, tmp_path):
    faults = Faults(failed_commands=1, resets=1, jitter=SECOND // 50)
    result = simulate(planned(tmp_path, regular(20)), faults=faults, seed=1)
    assert result.injected == {"failed_commands": 1, "resets": 1}
    page = opened(simulation_page(result))
    assert (len(trace(page, "executed")["x"]), len(trace(page, "failed")["x"])) == (len(result.executed) - 1, 1)
    assert len(trace(page, "events")["x"]) == 1
    page.click("#refusals button")
    assert ", failed" in page.inner_text("#chosen table")
    assert "(+0.0" in page.inner_text("#chosen table")


def test_a_solve_counts_from_the_start_and_draws_its_edges(opened):
    page = opened(solved(IMAGING, "imaging", {"duration": 30_000}))
    assert hover(page, 117, "camera_on")[2:] == ["planned 117 s", "zone 107 s to 180 s"]
    for kind, dashes in (("rigid", "none"), ("flexible", "5px, 4px")):
        assert page.locator(f".edge.{kind}").first.evaluate("e => getComputedStyle(e).strokeDasharray") == dashes


@pytest.mark.parametrize("case", ["hidden_conflict", "dead_end", "one", "thousands"])
def test_odd_models_open_cleanly(opened, tmp_path, case):
    sizes = {"one": 1, "thousands": 3000}
    path = (
        chain(tmp_path, [f"i{n}" for n in range(sizes[case])], model=case) if case in sizes else CASES / f"{case}.toml"
    )
    page = opened(solved(path, case, {}))
    assert page.locator("#plot .main-svg").count() or case == "hidden_conflict"
    assert page.locator("figure .node").count()


def test_a_plan_with_nothing_scheduled_still_has_a_timeline(opened, tmp_path):
    mission = chain(tmp_path, ["a", "b", "c"], most=1)
    page = opened(plan_page(planned(tmp_path, [["t", "m", "2030-01-01T01:00:00Z"]], mission, ["id", "model", "a"])))
    assert hover(page, 3600.1, "rejected")[0] == "t"


def test_the_page_fits_a_narrow_window(opened, tmp_path):
    page = opened(plan_page(planned(tmp_path, THREE)))
    page.set_viewport_size({"width": 600, "height": 800})
    page.wait_for_timeout(500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 600


def surveyed(folder, command):
    assert fwdag(command, *survey.files(folder), "--report", folder / "page.html").status == 0
    return (folder / "page.html").read_text()


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_levels_are_drawn_against_their_limits_with_sunlight_blocks_and_runs(command, opened, tmp_path):
    page = opened(surveyed(tmp_path, command))
    assert min(trace(page, "battery")["y"]) == pytest.approx(6.087, abs=0.01)
    assert max(trace(page, "memory")["y"]) == pytest.approx(1.6, abs=0.01)
    assert page.locator(".annotation-text").all_text_contents() == ["peak 60 W", "floor 4 Wh", "capacity 2 GB"]
    assert hover(page, 20 * 60, "sunlight")[0] == "sunlight, 10 W"
    assert hover(page, 32 * 60, "camera")[0] == "camera is blocked"
    assert hover(page, 620, "runs")[0] == "run of 3"
    assert hover(page, 620, "camera")[::2] == [
        "a and 2 more",
        f"{survey.at('00:09:22.000')} to {survey.at('00:11:22.000')}",
    ]
    assert hover(page, 50 * 60, "alternatives")[-1] == "Task lake_2 meets its request, lake."


def test_a_task_of_a_run_shows_its_own_commands_and_leads_to_the_others(opened, tmp_path):
    page = opened(surveyed(tmp_path, "plan"), "#task=b")
    assert page.locator("#chosen td:first-child").all_inner_texts() == ["slew", "open", "close"]
    assert "Its least slack is 2 s at slew of a." in page.inner_text("#chosen")
    page.click("#chosen .link >> text=c")
    assert page.locator("#chosen td:first-child").all_inner_texts() == ["slew", "open", "close", "off"]
