import math

import numpy as np
import pytest

from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.formats.sdf import Actor
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import load_world

pytestmark = pytest.mark.filterwarnings("error::sddm_governor.errors.InputWarning")

JACKAL = load_robot("jackal")
SKIN = "<skin><filename>walk.dae</filename></skin>"
CART = (
    "<link name='body'><pose>1 0 0 0 0 0</pose><visual name='v'>"
    "<geometry><box><size>1 0.4 1</size></box></geometry></visual></link>"
)


def trajectory(*waypoints, number=0):
    points = "".join(
        f"<waypoint><time>{time}</time><pose>{pose}</pose></waypoint>" for time, pose in waypoints
    )
    return f"<trajectory id='{number}' type='walk'>{points}</trajectory>"


WALK = trajectory((0, "4 0 1 0 0 0"), (4, "8 0 1 0 0 0"))


@pytest.fixture
def load(tmp_path):
    def load(script, body=SKIN):
        actor = f"<actor name='walker'>{body}<script>{script}</script></actor>"
        (tmp_path / "a.sdf").write_text(f"<sdf version='1.7'><world name='w'>{actor}</world></sdf>")
        return load_world(tmp_path / "a.sdf", JACKAL)

    return load


def ahead(world, time):
    return world.at(time).cast(0, 0, np.zeros(1), 30)[0]


SCRIPTS = {  # and where the person is at 0, 1, 3 and 5 s
    "loops unless told": (WALK, (4, 5, 7, 5)),
    "stands at its end": ("<loop>false</loop>" + WALK, (4, 5, 7, 8)),
    "waits to start": ("<delay_start>2</delay_start>" + WALK, (4, 4, 5, 7)),
    "never starts": ("<auto_start> False </auto_start>" + WALK, (4, 4, 4, 4)),
    "sorts by time": (trajectory((4, "8 0 1 0 0 0"), (0, "4 0 1 0 0 0")), (4, 5, 7, 5)),
    "chains trajectories": (
        trajectory((0, "8 0 1 0 0 0"), (2, "12 0 1 0 0 0"), number=1) + WALK,
        (4, 5, 7, 10),
    ),
    "jumps": (
        trajectory(
            (0, "900 0 1 0 0 0"), (2, "900 0 1 0 0 0"), (2, "3 0 1 0 0 0"), (6, "7 0 1 0 0 0")
        ),
        (math.inf, math.inf, 4, 6),
    ),
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_person_follows_the_script(load, name):
    script, places = SCRIPTS[name]
    world = load(script)
    assert [ahead(world, time) + 0.25 for time in (0, 1, 3, 5)] == pytest.approx(places)


def test_a_visual_turns_with_its_actor_and_is_gone_under_the_floor(load):
    turn = (0, "5 0 0.5 0 0 0"), (1, f"5 -1 0.5 0 0 {math.pi / 2}"), (2, "5 -1 -3 0 0 1.57")
    world = load(trajectory(*turn), CART)
    assert [ahead(world, time) for time in (0, 1, 2)] == pytest.approx((5.5, 4.8, math.inf))
    assert world.at(2).clearance(JACKAL.shape, Pose(5, 0, 0)) == math.inf


def test_waypoints_are_added_to_the_actors_pose_with_a_warning(load):
    with pytest.warns(InputWarning, match="walker.*both a pose and waypoints"):
        assert ahead(load(WALK, SKIN + "<pose>2 0 0 0 0 0</pose>"), 0) == pytest.approx(5.75)


REFUSALS = {
    "walker.*no shape": (WALK, ""),
    "<mesh> of walker::body": (WALK, CART.replace("box", "mesh")),
    "walker.*is tilted": (WALK.replace("8 0 1 0", "8 0 1 1"), CART),
    "<time> is 'soon'.*walker": (WALK.replace(">4<", ">soon<"), SKIN),
    "<time> is -4.*walker": (WALK.replace(">4<", ">-4<"), SKIN),
    "walker.*no <pose>": (WALK.replace("<pose>4 0 1 0 0 0</pose>", ""), SKIN),
    "walker.*did you mean <waypoint>": (WALK.replace("waypoint", "waypiont"), SKIN),
    "walker.*id 'first'": (WALK.replace("'0'", "'first'"), SKIN),
    "<loop> is 'often'.*walker": ("<loop>often</loop>" + WALK, SKIN),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_an_actor_that_cannot_be_read_is_refused_by_name(load, cause):
    with pytest.raises(InputError, match=cause):
        load(*REFUSALS[cause])


def test_someone_who_walks_into_a_standing_robot_ends_its_run(load):
    robot = SimulatedRobot(
        load(trajectory((0, "2 0 1 0 0 0"), (4, "-2 0 1 0 0 0"))), JACKAL, ORIGIN
    )
    robot.advance(3)
    assert robot.collided
    assert robot.impact[0] == pytest.approx(2 - 0.25 - 0.254, abs=0.011)


def test_legs_take_turns_to_stand_while_the_body_goes_on():
    walker = Actors([Actor(np.array(((0, 0, 0, 0, 0), (10, 14, 0, 0, 0.0))))], legs=True)
    legs = np.array([walker.seen(time, 0.3)[0][:, 0] for time in np.arange(0, 1, 0.01)])
    speeds = np.diff(legs, axis=0) / 0.01
    assert speeds.mean(axis=1) == pytest.approx(1.4)
    assert speeds.min(axis=0) == pytest.approx(0, abs=0.01)
    assert walker.touched(1, 0.4)[0].tolist() == [[pytest.approx(1.4), 0, 0.25]]
