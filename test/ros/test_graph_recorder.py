"""`sddm doctor` against real publishers and subscribers."""

import math
import threading
from contextlib import contextmanager
from importlib.util import find_spec

import pytest
from doctor_visits import Visit

pytest.importorskip("rclpy", reason="the live graph needs ROS 2")
from geometry_msgs.msg import AccelStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

# The long timeout keeps a busy test machine from reading as a slow robot.
LISTEN = ("--seconds", 2.5, "--input-timeout", 5)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture(autouse=True)
def own_domain(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "61")


class Base(Node):
    """Sends scans and odometry, and notes every command and every topic the doctor publishes."""

    def __init__(self, context, namespace, takes):
        super().__init__("base", namespace=namespace, context=context)
        self.commands, self.doctor_publishes, self.met_doctor = [], set(), False
        self._scans = self.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self.create_subscription(takes, "cmd_vel", self.commands.append, 10)
        self.create_subscription(AccelStamped, "cmd_accel", self.commands.append, 10)
        self.create_timer(0.05, self._tick)

    def _tick(self):
        scan = LaserScan(angle_increment=math.tau / 100, range_min=0.1, range_max=4.0)
        scan.ranges = [0.0] * 25 + [2.0] * 75
        odometry = Odometry(child_frame_id="base_link")
        scan.header.frame_id, odometry.header.frame_id = "laser", "odom"
        scan.header.stamp = odometry.header.stamp = self.get_clock().now().to_msg()
        self._scans.publish(scan)
        self._odometry.publish(odometry)
        for topic, _ in self.get_topic_names_and_types():
            for info in self.get_publishers_info_by_topic(topic):
                if info.node_name.startswith("sddm_doctor"):
                    self.doctor_publishes.add(topic)
        self.met_doctor |= any(name.startswith("sddm_doctor") for name in self.get_node_names())


@pytest.fixture
def context():
    context = Context()
    context.init(args=[])
    yield context
    context.shutdown()


@contextmanager
def running(context, *nodes):
    executor, done = SingleThreadedExecutor(context=context), threading.Event()
    for node in nodes:
        executor.add_node(node)

    def spin():
        while not done.is_set():
            executor.spin_once(timeout_sec=0.05)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()


def test_a_healthy_robot_is_described_and_sent_no_command(context, capsys):
    base, neighbour = Base(context, "/one", TwistStamped), Base(context, "/a", Twist)
    with running(context, base, neighbour):
        visit = Visit(capsys, *LISTEN, "--namespace", "one")
    assert visit.code == 0
    assert visit["scan.topic"]["values"]["topic"] == "/one/scan"
    assert visit["scan.rate"]["values"]["rate"] > 0
    assert visit["scan.no_return"]["values"]["shares"]["zero"] == 0.25
    assert visit["command.type"]["values"]["subscribers"] == ["/one/base"]
    assert visit["command.type"]["cure"] == "set enable_stamped_cmd_vel: true"
    assert visit.settings.enable_stamped_cmd_vel is True
    assert visit.settings.pose_source == "odom"
    assert ("tf2_msgs" in visit["lidar.mount"]["text"]) == (find_spec("tf2_msgs") is None)
    assert any(f["text"] == "/one/scan is best effort, volatile" for f in visit.findings)
    assert base.met_doctor
    assert base.doctor_publishes <= {"/parameter_events"}  # which rclpy gives every node
    assert base.commands == neighbour.commands == []


def test_wrong_wiring_is_named_with_its_cure(context, capsys):
    other, latching = Node("other", context=context), Node("wheels", context=context)
    other.create_subscription(LaserScan, "scan", lambda _: None, 10)
    latching.create_subscription(Twist, "cmd_vel", lambda _: None, LATCHED)
    # Fast DDS allows one type on a topic in each context.
    second = Context()
    second.init(args=[])
    governor = Node("governor", context=second)
    governor.create_publisher(TwistStamped, "cmd_vel", 10)
    other.create_publisher(Twist, "cmd_vel", 10)
    with running(context, Base(context, "/", Twist), other, latching), running(second, governor):
        visit = Visit(capsys, *LISTEN)
    second.shutdown()
    assert visit.at("fault") == {"command.type", "qos.command"}
    assert "/governor sends TwistStamped" in visit["command.type"]["text"]
    assert visit["command.type"]["cure"] == "set enable_stamped_cmd_vel: false"
    assert "qos_overrides./cmd_vel.publisher.durability" in visit["qos.command"]["cure"]
    mismatches = (finding for finding in visit.findings if finding["check"] == "qos.mismatch")
    cures = {finding["values"]["subscriber"]: finding["cure"] for finding in mismatches}
    assert cures.keys() == {"/other", "/wheels"}
    assert "best_effort" in cures["/other"]


def test_an_empty_graph_is_a_fault(capsys):
    visit = Visit(capsys, "--seconds", 0.3, "--namespace", "nobody")
    assert visit.at("fault") == {"scan.topic", "odom.topic"}
    assert "ROS_DOMAIN_ID" in visit["scan.topic"]["cure"]


def test_the_mount_comes_from_tf_static_sent_before_the_doctor_came(context, capsys):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="reading tf needs a ROS install")

    def link(parent, child, x):
        entry = TransformStamped(child_frame_id=child)
        entry.header.frame_id, entry.transform.translation.x = parent, x
        return tf2.TFMessage(transforms=[entry])

    base = Base(context, "/one", Twist)
    for message in (link("base_link", "mast", 0.1), link("mast", "laser", 0.2)):
        base.create_publisher(tf2.TFMessage, "/tf_static", LATCHED).publish(message)
    moving = base.create_publisher(tf2.TFMessage, "/tf", 10)
    base.create_timer(0.05, lambda: moving.publish(link("odom", "base_link", 5.0)))
    with running(context, base):
        visit = Visit(capsys, *LISTEN, "--namespace", "one")
    assert visit.settings.lidar.pose == (0.3, 0, 0, 0, 0, 0)
    assert (visit.code, visit.settings.pose_source) == (0, "tf")
    assert visit["tf.topic"]["cure"] == "launch with namespaced_tf:=false"
