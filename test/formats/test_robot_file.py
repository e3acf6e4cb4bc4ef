import pytest

from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.robot_file import load_robot, presets, read_parameters

CLEAN = """\
/**:
  ros__parameters:
    robot:
      radius: 0.2
      max_speed: 1.0
      max_acceleration: 0.1
      max_turn_rate: 2.0
      max_turn_acceleration: 3.0
"""


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "mon robot à roues.yaml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def section(node, line):
    return f"{node}:\n  ros__parameters:\n    {line}\n"


QUIRKS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "integers": CLEAN.replace(".0", ""),
    "exponent": CLEAN.replace("0.1", "1e-1"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "dotted": CLEAN.replace("    robot:\n", "").replace("      ", "    robot."),
    "node": CLEAN.replace("/**", "governor"),
    "planner": CLEAN.replace("/**", "planner"),
    "namespaced": CLEAN.replace("/**", "/ns/governor"),
    "any namespace": CLEAN.replace("/**", "/**/governor"),
    "namespace as a level": "ns:\n " + CLEAN.replace("/**", "governor").replace("\n", "\n "),
    "empty group": CLEAN + "    lidar:\n",
    "node parameters": CLEAN
    + "    use_sim_time: true\n"
    + section("simulator", "publish_clock: false")
    + section("planner", "goal: [1.0, 2.0]"),
    "a node's own value wins": section("governor", "robot.radius: 0.2") + CLEAN.replace("0.2", "9"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_gives_the_clean_robot(save, quirk, encoding):
    clean = load_robot(save(CLEAN))
    assert (clean.robot.radius, clean.robot.max_acceleration) == (0.2, 0.1)
    assert load_robot(save(QUIRKS[quirk], encoding)) == clean


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_footprint_is_text_or_a_list(save, quote):
    line = f"footprint: {quote}[[0.3, 0], [0, 0.1], [0, -0.1]]{quote}"
    shape = load_robot(save(CLEAN.replace("radius: 0.2", line))).shape
    assert shape.corners.tolist() == [[0.3, 0], [0, 0.1], [0, -0.1]]


def test_other_nodes_are_left_with_a_warning(save):
    path = save(CLEAN + "    use_sim_time: true\n" + section("amcl", "alpha1: 0.2"))
    with pytest.warns(InputWarning, match="amcl"):
        values = read_parameters(path)
    assert "alpha1" not in values
    assert (values["use_sim_time"], values["robot.radius"]) == (True, 0.2)


SLIPS = {
    "robot.radius is '0,2'.*decimal point": CLEAN.replace("0.2", "0,2"),
    "lidar.pose.*decimal comma": CLEAN + "    lidar.pose: [0,1, 0, 0, 0, 0, 0]\n",
    "robot.radius is the text '0.2'.*no quotes": CLEAN.replace("0.2", '"0.2"'),
    "robot.radius has no value": CLEAN.replace("0.2", ""),
    "robot.max_sped.*did you mean robot.max_speed": CLEAN.replace("max_speed", "max_sped"),
    "ros_parameters.*write ros__parameters": CLEAN.replace("__", "_"),
    "govenor.*did you mean governor": CLEAN.replace("/**", "govenor"),
    "robot.max_speed is -1": CLEAN.replace("1.0", "-1.0"),
    "radius is given twice.*lines 4 and 9": CLEAN + "      radius: 0.3\n",
    "robot.radius is given twice": CLEAN + "    robot.radius: 0.3\n",
    "radius is out of place": "robot:\n  radius: 0.2\n",
    "goal is 0.1": CLEAN + "    goal: 0.1\n",
    "no parameters for governor": CLEAN.replace("/**", "amcl"),
    "robot.radius differs between governor and planner": CLEAN
    + section("governor", "robot.radius: 0.3")
    + section("planner", "robot.radius: 0.4"),
}


@pytest.mark.parametrize("cause", SLIPS)
def test_a_slip_is_named(save, cause):
    with pytest.raises(InputError, match=cause):
        load_robot(save(SLIPS[cause]))


def test_an_unknown_robot_lists_the_presets():
    assert presets() == ["car", "jackal", "paper", "turtlebot3"]
    with pytest.raises(InputError, match=r"jakal.*car, jackal, paper, turtlebot3"):
        load_robot("jakal")


def test_overrides_are_laid_over_the_file():
    overrides = ["robot.radius=0.3", "governor.ratios=[4]", "pose_source:=odom"]
    settings = load_robot("jackal", overrides)
    assert (settings.shape.radius, settings.robot.max_speed) == (0.3, 2.0)
    assert (settings.governor.ratios, settings.pose_source) == ((4.0,), "odom")


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("robot.max_speed", "NAME=VALUE"),
        ("robot.max_speed=0,5", "decimal point"),
        ("robot.max_speed=nan", "max_speed is nan in --set"),
        ("lidar.pose=[1,", "--set lidar.pose"),
    ],
)
def test_a_bad_override_is_named(override, cause):
    with pytest.raises(InputError, match=cause):
        load_robot("jackal", [override])
