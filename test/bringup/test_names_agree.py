"""The model, the bridge, RViz, the launch files and the nodes use the same names. Needs no ROS."""

import ast
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
import yaml
from launch_values import floor_map, given

import sddm_governor
from sddm_governor.bringup.gazebo import prepare
from sddm_governor.bringup.launch_arguments import GAZEBO, SIMULATION
from sddm_governor.bringup.node_specs import OWN_TF_AND_CLOCK
from sddm_governor.bringup.simulator_launch import simulation_nodes
from sddm_governor.formats.resources import resource
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import PARAMETERS

PUBLISHING, SUBSCRIBING = ("create_publisher", "latched_publisher"), ("stream", "orders")
ROS = Path(sddm_governor.__file__).parent / "ros"
INPUTS = [file.stem for file in (ROS / "inputs").glob("[!_]*.py")]
MODULES = {
    "governor": ("governor_node", "navigation_node", *INPUTS),
    "planner": ("planner_node", "navigation_node", "plans", *INPUTS),
    "simulator": ("simulator_node",),
}
USERS = {"goal_pose", "map", "speed_limit", "keepout_filter_mask", "cmd_vel_in"}  # optional inputs
SHOWS = {"Map": "OccupancyGrid", "LaserScan": "LaserScan", "Path": "Path"}
SHOWS |= {"MarkerArray": "MarkerArray", "RobotModel": "String"}

BRIDGE = yaml.safe_load(resource("config", "gazebo", "bridge.yaml").read_text("utf-8"))
RVIZ = yaml.safe_load(resource("rviz", "navigation.rviz").read_text("utf-8"))
RVIZ = RVIZ["Visualization Manager"]


def syntax(module):
    (path,) = ROS.rglob(f"{module}.py")
    return ast.walk(ast.parse(path.read_text("utf-8")))


def texts(module):
    return {each.value for each in syntax(module) if isinstance(each, ast.Constant)}


def last_name(expression):
    return ast.unparse(expression).rpartition(".")[2]


def topics(node, functions):
    """Return the (name, type) pairs in a node's source, named as they are after launch's remaps."""
    found = set()
    for module in MODULES[node]:
        for call in syntax(module):
            if isinstance(call, ast.Call) and last_name(call.func) in functions:
                for kind, name in zip(call.args, call.args[1:], strict=False):
                    if isinstance(name, ast.Constant) and isinstance(name.value, str):
                        topic = dict(OWN_TF_AND_CLOCK).get(name.value, name.value)
                        found.add((topic.replace("~", node), last_name(kind)))
    return found


def bridged(direction, name="ros_topic_name"):
    rows = [row for row in BRIDGE if row["direction"] == direction]
    return {(row[name], row["ros_type_name"].rpartition("/")[2]) for row in rows}


@pytest.fixture(scope="module")
def gazebo(tmp_path_factory):
    values = given(GAZEBO, headless="true", rviz="true", goal="9 0", start="0.5 -0.25 1")
    return {node.name: node for node in prepare(values, tmp_path_factory.mktemp("scene")).nodes}


@pytest.fixture(scope="module")
def model(gazebo):
    return fromstring(gazebo["robot_state_publisher"].parameters["robot_description"])


def test_the_bridge_carries_exactly_the_models_topics(model):
    of_the_model = {each.text for each in model.iter() if each.tag.endswith("topic")}
    assert {row["gz_topic_name"] for row in BRIDGE} == of_the_model | {"/clock"}
    drive = model.find(".//plugin[@name='gz::sim::systems::DiffDrive']")
    assert bridged("ROS_TO_GZ", "gz_topic_name") == {(drive.findtext("topic"), "Twist")}
    assert bridged("GZ_TO_ROS", "gz_topic_name") >= {
        (model.findtext(".//sensor/topic"), "LaserScan"),
        (drive.findtext("odom_topic"), "Odometry"),
        (drive.findtext("tf_topic"), "TFMessage"),
    }
    assert all(row["gz_topic_name"] == f"/{row['ros_topic_name']}" for row in BRIDGE)


@pytest.mark.parametrize("source", ["gazebo", "simulator"])
def test_every_input_of_the_nodes_has_a_source(source):
    sent = bridged("GZ_TO_ROS") if source == "gazebo" else topics("simulator", PUBLISHING)
    assert ("tf", "TFMessage") in sent
    sent |= topics("governor", PUBLISHING) | topics("planner", PUBLISHING)
    sent.add(("governor/status", "String"))
    heard = topics("governor", SUBSCRIBING) | topics("planner", SUBSCRIBING)
    assert {name for name, _ in heard - sent} <= USERS
    assert ("odom", "Odometry") in heard


def test_the_bridge_listens_where_the_governor_commands():
    ((name, _),) = bridged("ROS_TO_GZ")
    assert name in texts("commands")


def test_no_topic_escapes_the_namespace():
    used = bridged("GZ_TO_ROS") | bridged("ROS_TO_GZ")
    for node in MODULES:
        used |= topics(node, PUBLISHING + SUBSCRIBING)
    assert not [name for name, _ in used if name.startswith("/")]


def test_rviz_shows_what_is_published_and_sends_goals_to_the_planner():
    sent = bridged("GZ_TO_ROS") | topics("governor", PUBLISHING) | topics("planner", PUBLISHING)
    sent.add(("robot_description", "String"))  # robot_state_publisher's
    displays = {each["Class"].rpartition("/")[2]: each for each in RVIZ["Displays"]}
    assert displays.keys() == {*SHOWS, "Grid"}
    for name, kind in SHOWS.items():
        topic = displays[name].get("Topic") or displays[name]["Description Topic"]
        assert (topic["Value"], kind) in sent
    (tool,) = (each for each in RVIZ["Tools"] if each["Class"].endswith("/SetGoal"))
    assert (tool["Topic"]["Value"], "PoseStamped") in topics("planner", SUBSCRIBING)


def test_the_frames_form_one_tree_from_the_goals_to_the_lidars(gazebo, model):
    parent_of = {
        joint.find("child").get("link"): joint.find("parent").get("link")
        for joint in model.iterfind("joint")
    }
    odom, base = model.findtext(".//frame_id"), model.findtext(".//child_frame_id")
    words = gazebo["map_to_odom"].arguments
    origin = dict(zip(words[::2], words[1::2], strict=True))
    parent_of |= {base: odom, origin["--child-frame-id"]: origin["--frame-id"]}
    chain = [model.findtext(".//gz_frame_id")]
    while chain[-1] in parent_of:
        chain.append(parent_of[chain[-1]])
    assert chain == ["lidar", "base_link", "odom", "map"]
    assert set(chain) <= texts("simulator_node") | {LIDAR}  # a sensor's frame has its name
    assert model.find(".//sensor/..").get("reference") == chain[0]
    planner = gazebo["planner"].parameters
    assert (planner["odom_frame"], planner["base_frame"]) == (odom, base)
    assert planner["goal_frame"] == RVIZ["Global Options"]["Fixed Frame"] == chain[-1]
    assert gazebo["rviz"].arguments[-1] == model.findtext(".//odom_frame") == chain[-1]


def test_the_odometry_starts_where_the_robot_is_put(gazebo):
    spawn = dict(word.split("=") for word in gazebo["spawner"].arguments)
    words = gazebo["map_to_odom"].arguments
    placed = [float(words[words.index(flag) + 1]) for flag in ("--x", "--y", "--yaw")]
    assert placed == [float(spawn[flag]) for flag in ("-x", "-y", "-Y")] == [0.5, -0.25, 1]
    described = gazebo["robot_state_publisher"].parameters["robot_description"]
    assert Path(spawn["-file"]).read_text("utf-8") == described


def test_the_nodes_are_given_only_parameters_that_they_declare(tmp_path):
    values = given(SIMULATION, goal="9 0", map=floor_map(tmp_path))
    for node in simulation_nodes(values):
        assert node.parameters.keys() <= {*PARAMETERS, *NODE_PARAMETERS[node.name]}
        assert node.name in texts(node.executable)
