"""The report, used in a real browser."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import Pose
from sddm_governor.report import Recorder, write_report
from sddm_governor.sensing.grid_map import FREE, SOLID_FROM
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.world import load_world

HOSTILE = '</script><img src=x onerror="window.ran=1"> $title & <!--'
PAPER_COLOURS = {"robot": (31, 157, 85), "governor": (29, 95, 224)}
PIXEL_AT = """place => {
  const [x, y] = scene.local(place).map(metres => metres * scene.scale);
  const { width, height } = scene.canvas;
  return [...scene.context.getImageData(width / 2 + x, height / 2 - y, 1, 1).data].slice(0, 3);
}"""
MAP_VALUES = "() => Array.from(scene.map.pixels, p => scene.map.palette.indexOf(p)).join('')"


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the dev extra's Playwright is not installed")
    from tools.browser import find_chromium, open_browser

    with open_browser(find_chromium() or pytest.skip("no Chromium is on PATH")) as opened:
        yield opened


@pytest.fixture(scope="module")
def trip(browser, tmp_path_factory):
    settings, goal, recorder, grids = load_robot("jackal"), np.array([10.0, 0.0]), Recorder(), {}

    def observe(frame, replanner):
        recorder(frame, replanner)
        if recorder.changes and recorder.changes[-1].time == frame.time:
            grids[frame.time] = replanner.grid_map()

    world = load_world("cluttered", settings)
    episode = run_episode(world, settings, Pose(), goal, observe=observe)
    path = tmp_path_factory.mktemp("report") / "run.html"
    write_report(path, "demo", settings, goal, episode, recorder)
    return SimpleNamespace(path=path, episode=episode, grids=grids, settings=settings, goal=goal)


@pytest.fixture
def page(browser, trip):
    """The open report. It must raise no error and ask for nothing but its own file."""
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda said: said.type != "error" or faults.append(said.text))
    page.on("request", lambda ask: ask.is_navigation_request() or faults.append(ask.url))
    page.goto(trip.path.as_uri())
    yield page
    page.close()
    assert faults == []


def clock(page):
    return float(page.inner_text("#clock").removesuffix(" s"))


def drag(page, selector, to):
    box = page.locator(selector).bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.3 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + to * box["width"], middle, steps=3)
    page.mouse.up()


def test_play_pauses_runs_to_the_end_and_starts_again(page, trip):
    assert clock(page) == 0
    page.select_option("#rate", "0.25")
    page.click("text=Play")
    page.wait_for_function("() => scrub.valueAsNumber > 0")
    page.click("text=Pause")
    paused = clock(page)
    page.wait_for_timeout(300)
    assert 0 < paused == clock(page) < trip.episode.seconds

    page.select_option("#rate", "64")
    page.click("text=Play")
    page.wait_for_selector("text=Play")
    assert clock(page) == pytest.approx(trip.episode.frames[-1].time)
    assert page.inner_text("#status") == "arrived"

    page.select_option("#rate", "0.25")
    page.click("text=Play")
    page.wait_for_function("() => scrub.valueAsNumber < lastIndex / 2")


def test_scrubbing_moves_the_robot_the_status_and_the_plots(page, trip):
    plot = page.locator("#speed canvas").screenshot()
    drag(page, "#scrub", 0.5)
    assert clock(page) == pytest.approx(trip.episode.seconds / 2, abs=0.3)
    frame = min(trip.episode.frames, key=lambda frame: abs(frame.time - clock(page)))
    held = frame.decision.certificate
    assert page.inner_text("#status") == str(frame.decision.status)
    readings = {"speed": frame.velocity.speed, "clearance": frame.clearance, "leeway": held.leeway}
    for name, value in readings.items():
        shown = float(page.inner_text(f"#{name} output").split()[0])
        assert shown == pytest.approx(value, abs=0.01, rel=1e-3)
    assert page.locator("#speed canvas").screenshot() != plot

    def colour_at(point):
        return tuple(page.evaluate(PIXEL_AT, list(map(float, point))))

    assert colour_at(held.point) == PAPER_COLOURS["governor"]
    # A corner of the true footprint, which no disc of the robot's width would cover.
    assert colour_at(frame.pose.compose(Pose(-0.22, 0.18))) == PAPER_COLOURS["robot"]
    assert colour_at((-0.22, 0.18)) != PAPER_COLOURS["robot"]


def test_a_plot_the_keys_and_the_address_also_seek(page, trip):
    drag(page, "#leeway canvas", 0.9)
    assert clock(page) > 0.8 * trip.episode.seconds
    page.goto(f"{trip.path.as_uri()}#t=2")
    page.wait_for_selector("#clock:text-is('2.00 s')")
    page.press("#scrub", "ArrowRight")
    assert clock(page) == 2.05
    page.check("#follow")
    assert page.evaluate("() => scene.centre") == pytest.approx(
        trip.episode.frames[41].pose[:2], abs=1e-3
    )


def test_the_map_is_what_the_robot_knew_in_any_order_of_seeking(page, trip):
    times = list(trip.grids)
    assert len(times) > 10
    for time in (times[-1], times[0], times[5], times[6], times[3]):
        page.evaluate("t => seek(t)", time + 1e-3)
        cells = trip.grids[time].cells.ravel()
        shown = np.frombuffer(page.evaluate(MAP_VALUES).encode(), np.uint8) - ord("0")
        assert np.array_equal(shown, 1 + (cells >= FREE) + (cells >= SOLID_FROM))


def test_hostile_text_stays_text_and_one_frame_is_a_run(page, trip, tmp_path):
    first = trip.episode.frames[0]
    status = first.decision.status._replace(state="blocked", reason=HOSTILE)
    decision = replace(first.decision, status=status)
    frames = [first._replace(decision=decision, clearance=np.inf)]
    episode = trip.episode._replace(reason=HOSTILE, frames=frames, min_clearance=np.inf)
    write_report(tmp_path / "r.html", HOSTILE, trip.settings, trip.goal, episode, Recorder())
    page.goto((tmp_path / "r.html").as_uri())
    page.click("text=Play")
    page.wait_for_selector("text=Play")
    assert HOSTILE in page.inner_text("h1")
    assert page.inner_text("#reason") == HOSTILE
    assert page.inner_text("#status") == f"blocked: {HOSTILE}"
    assert page.locator("img").count() == 0
