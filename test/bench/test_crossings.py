import math

import numpy as np
import pytest

from sddm_governor.bench.crossings import load_course, redrawn, run_crossings, walkers
from sddm_governor.bench.driving import DrivingOptions
from sddm_governor.bench.trials import drive
from sddm_governor.errors import InputError
from sddm_governor.formats.crowds import Crossing
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Twist
from sddm_governor.navigation.status import Decision, Status

TRIP = Crossing("square", 100.0, ORIGIN, (4.0, 0.0))
TABLE = "scene,t0,start_x,start_y,start_yaw,goal_x,goal_y\nsquare,100,0,0,0,4,0\n"
PEOPLE = "t,person,x,y\n100,1,2,3\n101,1,3,3\n102,1,4,3\n"


class Heedless:
    def __init__(self, speed):
        self.step = lambda now: Decision(now, Status("following"), Twist(speed))

    def __getattr__(self, name):
        return lambda *arguments, **options: None


def walk(x, speed):
    return walkers([np.array([(100 + t, x + speed * t, 0.0) for t in range(3)])])


@pytest.mark.parametrize(
    ("speed", "crowd", "outcome"),
    [
        (1.0, walk(3, -1), "hit"),
        (0.05, walk(3, -1), "bumped"),
        (1.0, walk(-2, 2), "bumped"),
        (1.0, walk(2, 2), "arrived"),
    ],
)
def test_a_contact_is_a_hit_only_when_driving_toward_the_person(speed, crowd, outcome):
    course = load_course([TRIP], {"square": crowd}, False, 0)
    assert course.judge(drive(course, load_robot("jackal"), 0, Heedless(speed)))[0] == outcome


def test_a_track_is_carried_on_for_three_seconds_and_a_short_one_left_out():
    crowd = walk(5, 1) + walkers([np.array(((100, 1, 0), (101, 1, 0.0)))])
    world = load_course([TRIP], {"square": crowd}, False, 0).world
    ranges = [world.at(time).cast(0, 0, np.zeros(1), 30)[0] for time in (-3.1, -2.9, 4.9, 5.1)]
    assert ranges == pytest.approx((math.inf, 1.85, 9.65, math.inf))


def test_a_redrawn_crossing_keeps_its_length_and_middle():
    other = redrawn(TRIP._replace(goal=(12.0, 0.0)), walk(5, 1), np.random.default_rng(0))
    assert np.add(other.start[:2], other.goal) / 2 == pytest.approx((6, 0))
    assert math.dist(other.start[:2], other.goal) == pytest.approx(12)
    assert other.start.yaw != 0


def run(folder, table=TABLE, people=PEOPLE):
    (folder / "crossings.csv").write_text(table)
    (folder / "square.csv").write_text(people)
    return run_crossings(folder, "all", DrivingOptions(), legs=True)


def test_the_summary_counts_hits_and_bumps(tmp_path):
    result = run(tmp_path, TABLE.replace(",", " ; ").upper().replace("SQUARE", "square"))
    (figures,) = result.data["variants"]
    assert (figures["arrived"], figures["hit"], figures["bumped"]) == (1, 0, 0)
    assert 2 < figures["median_clearance"] < 4
    assert "bumped" in result.summary


def test_it_crosses_recorded_crowds_with_nothing_still_in_sight(data):
    (figures,) = run_crossings(data, "3,5,42,54", DrivingOptions()).data["variants"]
    assert figures["arrived"] == 4


REFUSALS = {
    "no column goal_y": (TABLE.replace("goal_y", "y"), PEOPLE),
    "scene is '../x'": (TABLE.replace("square", "../x"), PEOPLE),
    "plaza.csv": (TABLE.replace("square", "plaza"), PEOPLE),
    "x is 'nan' on line 3": (TABLE, PEOPLE.replace(",3,3", ",nan,3")),
    "5 cells on line 2": (TABLE, PEOPLE.replace("2,3", "2,5,3")),
    "person 1 twice at t = 101": (TABLE, PEOPLE.replace("102", "101")),
    "no rows": (TABLE, "t,person,x,y\n"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_table_is_refused(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        run(tmp_path, *REFUSALS[cause])
