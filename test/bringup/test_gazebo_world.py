"""Worlds made ready for Gazebo, and the scene around them."""

import shlex
from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import yaml
from launch_values import given
from scipy import ndimage

from sddm_governor.bringup.gazebo import prepare
from sddm_governor.bringup.gazebo_world import gazebo_world
from sddm_governor.bringup.launch_arguments import GAZEBO
from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.robot_file import load_robot, robot_path
from sddm_governor.formats.sdf import load_scene, load_sdf
from sddm_governor.geometry import Pose
from sddm_governor.shape import Shape
from sddm_governor.simulation.world import load_world, world_path

SYSTEMS = ["Physics", "SceneBroadcaster", "Sensors", "UserCommands"]
CLASSIC = """
<include><uri>model://sun</uri></include>
<include><uri>https://fuel.example/1.0/Someone/models/Ground Plane</uri></include>
<model name='post'><pose frame=''>1 0 0 0 0 0</pose><link name='link'>
  <collision name='c'><geometry><sphere><radius>0.2</radius></sphere></geometry></collision>
  <visual name='v'>
    <material><script><uri>file://media/materials/scripts/gazebo.material</uri></script></material>
    <material><diffuse>1 0 0 1</diffuse></material>
  </visual>
</link></model>
<state><model name='post'><pose frame=''>4 5 0 0 0 0</pose></model></state>
<gui fullscreen='0'/>
"""


def written(folder, inside):
    path = folder / "given.world"
    path.write_text(f"<sdf version='1.6'><world name='w'>{inside}</world></sdf>")
    return path


def systems(world):
    return sorted(plugin.get("name").rpartition("::")[2] for plugin in world.findall("plugin"))


def assert_ready_and_unchanged(path, folder):
    ready = folder / "ready.sdf"
    ready.write_text(gazebo_world(path, "ogre"))
    assert load_sdf(ready, 1.0) == load_sdf(path, 1.0) != []
    world = fromstring(ready.read_text())[0]
    assert systems(world) == SYSTEMS
    assert world.findtext("plugin/render_engine") == "ogre"
    for one in ("physics", "light", ".//collision//plane"):
        assert len(world.findall(one)) == 1
    for absent in ("state", "gui", ".//pose[@frame]", ".//uri", ".//visual/material[2]"):
        assert world.find(absent) is None


@pytest.mark.parametrize("name", ["corridor", "sparse", "cluttered"])
def test_a_shipped_world_is_the_same_in_both_simulators(name, tmp_path):
    assert_ready_and_unchanged(world_path(name), tmp_path)
    # Gazebo's lidar sees the visuals, and the embedded one the collision shapes.
    for link in fromstring(world_path(name).read_text("utf-8")).iter("link"):
        seen, solid = (link.find(f"{tag}/geometry/*") for tag in ("visual", "collision"))
        assert (seen.tag, *seen.itertext()) == (solid.tag, *solid.itertext())


@pytest.mark.parametrize("name", ["corridor", "sparse", "cluttered"])
def test_a_wide_disc_can_cross_a_shipped_world(name):
    world, disc, step = load_world(name, load_robot("jackal")), Shape.disc(0.42), 0.25
    xs, ys = np.arange(0, 10 + step, step), np.arange(-2, 2 + step, step)
    # With half a step to spare at both ends of a move, the disc is clear all along it.
    free = [[world.clearance(disc, Pose(x, y)) > step / 2 for y in ys] for x in xs]
    start, goal = ndimage.label(free)[0][(0, -1), len(ys) // 2]
    assert start == goal != 0


def test_a_classic_world_is_translated(tmp_path):
    assert_ready_and_unchanged(written(tmp_path, CLASSIC), tmp_path)


def test_a_barn_world_is_translated(barn, tmp_path):
    assert_ready_and_unchanged(barn / "world_0.world", tmp_path)


def test_a_modern_world_keeps_what_it_has(tmp_path):
    own = """<physics><max_step_size>0.002</max_step_size></physics><gui/>
        <plugin filename='f' name='ignition::gazebo::systems::Physics'/>"""
    world = fromstring(gazebo_world(written(tmp_path, own), "ogre2"))[0]
    assert systems(world) == SYSTEMS
    assert [each.text for each in world.iter("max_step_size")] == ["0.002"]
    assert world.find("gui") is not None


def test_a_world_that_would_download_is_refused(tmp_path):
    path = written(tmp_path, "<include><uri> https://fuel.example/Table </uri></include>")
    with pytest.raises(InputError, match=r"would download https://fuel\.example/Table"):
        gazebo_world(path, "ogre2")


def scene(folder, **values):
    return prepare(given(GAZEBO, **{"headless": "true"} | values), folder)


def test_gazebo_finds_and_sees_what_the_embedded_simulator_does(tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(tmp_path.parent))
    model = tmp_path / "models" / "ball" / "model.sdf"  # with no model.config and no visual
    model.parent.mkdir(parents=True)
    ball = (
        "<collision name='c'><geometry><sphere><radius>1</radius></sphere></geometry></collision>"
    )
    model.write_text(f"<sdf><model name='ball'><link name='l'>{ball}</link></model></sdf>")
    path = written(tmp_path, "<include><uri>model://ball</uri><pose>3 2 0 0 0 1</pose></include>")
    folders = scene(tmp_path, world=path).environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert {str(tmp_path.parent), str(tmp_path / "models")} <= set(folders)
    world = fromstring((tmp_path / "world.sdf").read_text())[0]
    assert world.findtext("include/uri") == str(model)
    pose = world.findtext("model/link/visual/geometry/sphere/../../pose")
    assert list(map(float, pose.split())) == [3, 2, 0, 0, 0, 1]


def test_actors_keep_their_scripts_at_a_steady_pace(tmp_path):
    (tmp_path / "ready.sdf").write_text(gazebo_world(world_path("crowd"), "ogre2"))
    given, ready = (
        load_scene(path, 1)[1] for path in (world_path("crowd"), tmp_path / "ready.sdf")
    )
    assert len(given) == len(ready) > 0
    for before, after in zip(given, ready, strict=True):
        assert np.diff(after.waypoints[:, 0]).max() < 0.11
        for axis in (1, 2):
            then = np.interp(after.waypoints[:, 0], *before.waypoints[:, (0, axis)].T)
            assert after.waypoints[:, axis] == pytest.approx(then, abs=0.002)


@pytest.mark.parametrize("skin", ["", "<skin><filename>walk.dae</filename></skin>"])
def test_a_script_that_does_not_loop_waits_at_its_end_instead(tmp_path, skin):
    (tmp_path / "walk.dae").touch()
    points = "".join(
        f"<waypoint><time>{t}</time><pose>{t} 0 0 0 0 0</pose></waypoint>" for t in (0, 3, 2)
    )
    script = f"<script><loop>false</loop><trajectory id='0'>{points}</trajectory></script>"
    world = written(tmp_path, f"<actor name='walker'>{skin}{script}</actor>")
    (tmp_path / "ready.sdf").write_text(gazebo_world(world, "ogre2"))
    (actor,) = load_scene(tmp_path / "ready.sdf", 1)[1]
    assert actor.loops
    assert np.interp([1, 4, 1e6], *actor.waypoints[:, :2].T) == pytest.approx([1, 3, 3], abs=0.002)


def test_an_actor_whose_skin_would_be_downloaded_is_a_cylinder(tmp_path):
    skin = (
        "<skin><filename>https://fuel.example/1.0/A/models/B/tip/files/walk.dae</filename></skin>"
    )
    with pytest.warns(InputWarning, match="walker.*without its skin"):
        text = gazebo_world(written(tmp_path, f"<actor name='walker'>{skin}</actor>"), "ogre2")
    assert "https" not in text
    assert fromstring(text).findtext("world/actor/link/visual//radius") == "0.25"


def test_each_launch_has_its_own_partition(tmp_path):
    first, second = (scene(tmp_path).environment for _ in range(2))
    assert first["GZ_PARTITION"] == first["IGN_PARTITION"] != second["GZ_PARTITION"]


def test_gazebos_command_line_survives_its_shell(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    folder = tmp_path / "it's $here"
    folder.mkdir()
    run, world, *rest = shlex.split(scene(folder).gz_args)
    assert (run, Path(world).parent, rest) == ("-r", folder, ["-s", "--headless-rendering"])


@pytest.mark.parametrize(
    ("distro", "setting", "kind"),
    [
        ("humble", "", "Twist"),
        ("kilted", "", "TwistStamped"),
        ("jazzy", "enable_stamped_cmd_vel: true", "TwistStamped"),
    ],
)
def test_the_bridge_takes_the_command_that_is_sent(tmp_path, monkeypatch, distro, setting, kind):
    monkeypatch.setenv("ROS_DISTRO", distro)
    robot = tmp_path / "robot.yaml"
    robot.write_text(f"{robot_path('jackal').read_text('utf-8')}    {setting}\n", "utf-8")
    scene(tmp_path, robot=robot)
    table = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    inward = [entry["ros_type_name"] for entry in table if entry["direction"] == "ROS_TO_GZ"]
    assert inward == [f"geometry_msgs/msg/{kind}"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"start": "2.2 -1 0"}, "inside an obstacle"),
        ({"world": robot_path("jackal")}, "not a Gazebo world"),
        ({"headless": "false"}, "give headless:=true"),
        ({"render_engine": "ogre"}, "xvfb-run"),
    ],
)
def test_what_gazebo_cannot_do_is_refused_first(tmp_path, monkeypatch, values, message):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match=message):
        scene(tmp_path, **values)
