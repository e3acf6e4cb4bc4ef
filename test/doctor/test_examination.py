"""Each quirk and each fault, laid over a healthy robot, is named and nothing else is."""

import math

import numpy as np
import pytest
from doctor_visits import Visit, loaded
from hypothesis import given
from hypothesis import strategies as st
from made_bags import EPOCH, Robot, messages, write_bag

from sddm_governor.doctor.examination import examine
from sddm_governor.doctor.starter_file import robot_file
from sddm_governor.formats.recording import ODOMETRY, SCAN, TF, TWIST, Recording


def beams(chosen, value):
    def change(ranges, time):
        ranges[chosen] = value
        return ranges

    return change


def tenths(*spans):
    return np.concatenate([np.arange(start, stop, 0.1) for start, stop in spans])


def mount(roll=0.0, pitch=0.0, yaw=0.0):
    return 0.1, 0.0, 0.2, roll, pitch, yaw


DELAYS = "scan.delay odom.delay tf.delay"
QUARTER = slice(0, 90)
HALF_CIRCLE = {"angle_min": -math.pi / 2, "angle_increment": math.pi / 360}
# Name: the robot, the level, words in the finding or its cure, and the checks that say so.
SCENARIOS = {
    "zero": (Robot(ranges=beams(QUARTER, 0)), "quirk", "0 (25%)", "scan.no_return"),
    "nan": (Robot(ranges=beams(QUARTER, math.nan)), "quirk", "NaN (25%)", "scan.no_return"),
    "too_close": (
        Robot(ranges=beams(slice(0, 9), -math.inf)),
        "quirk",
        "nothing to do",
        "scan.no_return scan.self_hits",
    ),
    "codes": (Robot(ranges=beams(QUARTER, 0.007)), "quirk", "codes (25%)", "scan.no_return"),
    "beyond": (Robot(ranges=beams(QUARTER, 9)), "quirk", "range_max (25%)", "scan.no_return"),
    "clockwise": (
        Robot(scan_fields={"angle_increment": -math.tau / 360}),
        "quirk",
        "negative",
        "scan.direction",
    ),
    "changing_beams": (
        Robot(ranges=lambda ranges, time: ranges[: 360 - round(time * 10) % 3]),
        "quirk",
        "358 to 360",
        "scan.beams",
    ),
    "upside_down": (Robot(mount=mount(roll=math.pi)), "quirk", "upside down", "lidar.mount"),
    "tilted": (Robot(mount=mount(pitch=0.4)), "fault", "tilted 23°", "lidar.mount"),
    "millimetres": (Robot(mount=(100, 0, 200, 0, 0, 0)), "fault", "in metres", "lidar.mount"),
    "looks_backward": (
        Robot(mount=mount(yaw=2.0), scan_fields=HALF_CIRCLE),
        "fault",
        "straight ahead",
        "scan.field_of_view",
    ),
    "lidar_not_in_tree": (
        Robot(mount=None, links=[("base_link", "lidar", mount())]),
        "fault",
        "from base_link to the scan's frame, laser",
        "lidar.mount",
    ),
    "tf_static_unrecorded": (Robot(mount=None), "advice", "record tf_static", "lidar.mount"),
    "odom_not_in_tf": (Robot(odom_in_tf=False), "advice", "pose_source: odom", "odom.frames"),
    "no_child_frame": (Robot(base=""), "advice", "base_frame", "odom.frames"),
    "volatile_tf_static": (Robot(static_latched=False), "fault", "transient local", "qos.offered"),
    "post": (
        Robot(ranges=beams(slice(85, 95), 0.2)),
        "quirk",
        "10° wide at -90°",
        "scan.self_hits",
    ),
    "mast_on_the_seam": (
        Robot(ranges=beams(np.arange(-15, 15), 0.2)),
        "advice",
        "30° wide",
        "scan.self_hits",
    ),
    "view_ahead_blocked": (
        Robot(ranges=beams(slice(160, 200), 0.2)),
        "fault",
        "clear the view",
        "scan.self_hits",
    ),
    "parked_by_a_post": (
        Robot(ranges=beams(slice(85, 95), 0.2), moves=False),
        "advice",
        "while",
        "scan.self_hits odom.twist",
    ),
    "open_floor": (Robot(ranges=beams(..., math.inf)), "advice", "wall in range", "scan.blind"),
    "increment_in_degrees": (
        Robot(scan_fields={"angle_increment": 1.0}),
        "fault",
        "angle_increment is 1",
        "scan.fields",
    ),
    "empty_scans": (Robot(ranges=lambda *_: []), "fault", "fewer than 2", "scan.fields"),
    "no_lidar": (Robot(scan_times=[]), "fault", "no LaserScan", "scan.topic"),
    "no_odometry": (Robot(odom_times=[]), "advice", "no Odometry", "odom.topic"),
    "pose_from_tf_alone": (Robot(odom_topic=None), "quirk", "tf alone", "odom.topic"),
    "odometry_stops": (Robot(odom_times=tenths((0, 3))), "fault", "silent", "odom.rate tf.rate"),
    "other_name": (Robot(scan_topic="front/laser"), "advice", "scan:=/front/laser", "scan.topic"),
    "slow_scans": (
        Robot(scan_times=np.arange(0, 6, 1.0)),
        "fault",
        "input_timeout: 1.6",
        "scan.rate",
    ),
    "scans_stop": (Robot(scan_times=tenths((0, 3))), "fault", "silent for the last", "scan.rate"),
    "one_gap": (Robot(scan_times=tenths((0, 3), (3.7, 6))), "advice", "goes on", "scan.rate"),
    "ahead": (
        Robot(stamp=lambda t: EPOCH + t + 2),
        "quirk",
        "2.0 s ahead",
        DELAYS,
    ),
    "zero_stamps": (Robot(stamp=lambda t: 0), "quirk", "are zero", DELAYS),
    "since_boot": (
        Robot(stamp=lambda t: 50 + t),
        "quirk",
        "another epoch",
        DELAYS,
    ),
    "frozen_stamps": (Robot(stamp=lambda t: EPOCH), "fault", "same stamp", DELAYS),
    "driver_repeats_itself": (
        Robot(stamp=lambda t: EPOCH + min(t, 3)),
        "fault",
        "silent for the last",
        "scan.rate odom.rate tf.rate",
    ),
    "late": (Robot(stamp=lambda t: EPOCH + t - 2), "fault", "chrony", DELAYS),
    "clock_stepped": (
        Robot(stamp=lambda t: EPOCH + t - 0.2 * (t > 3)),
        "advice",
        "backward",
        "scan.order odom.order tf.order",
    ),
    "zero_twist": (
        Robot(odometry=lambda row, t: [*row[:3], 0, 0, 0]),
        "quirk",
        "stays zero",
        "odom.twist",
    ),
    "pose_jump": (
        Robot(odometry=lambda row, t: [row[0] + 3 * (t > 3), *row[1:]]),
        "advice",
        "jumps 1 times",
        "odom.jumps",
    ),
    "nan_twist": (
        Robot(odometry=lambda row, t: [*row[:5], math.nan]),
        "quirk",
        "NaN",
        "odom.values",
    ),
    "nan_pose": (
        Robot(odometry=lambda row, t: [math.nan if 2 < t < 3 else row[0], *row[1:]]),
        "fault",
        "NaN",
        "odom.values",
    ),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(name, tmp_path, capsys):
    robot, level, words, checks = SCENARIOS[name]
    visit = Visit(capsys, write_bag(tmp_path, robot))
    # The command's type is always advice, since it is a setting.
    odd = [f for f in visit.findings if f["level"] != "ok" and f["check"] != "command.type"]
    assert {(f["check"], f["level"]) for f in odd} == {(check, level) for check in checks.split()}
    for finding in odd:
        assert words in f"{finding['text']} {finding['cure']}"
        assert (finding["cure"] == "handled, nothing to do") == (level == "quirk")


@pytest.mark.parametrize("after", [-1, 3], ids=["always", "midway"])
def test_a_lidar_that_reads_all_zeros_is_a_fault(after, tmp_path, capsys):
    robot = Robot(ranges=lambda ranges, time: ranges * (time <= after))
    assert Visit(capsys, write_bag(tmp_path, robot)).at("fault") == {"scan.blind"}


@pytest.mark.parametrize(("sweep", "faults"), [(0.0, {"scan.rate"}), (0.3, set())])
def test_a_scan_ages_from_its_last_beam(sweep, faults, tmp_path, capsys):
    robot = Robot(
        scan_times=np.arange(0, 6, 0.3),
        stamp=lambda t: EPOCH + t - 0.35,
        scan_fields={"time_increment": sweep / 359},
    )
    assert Visit(capsys, write_bag(tmp_path, robot)).at("fault") == faults


def test_range_limits_left_at_zero_are_no_fault(tmp_path, capsys):
    robot = Robot(scan_fields={"range_min": 0.0, "range_max": 0.0})
    visit = Visit(capsys, write_bag(tmp_path, robot))
    assert "no range_max" in visit["scan.field_of_view"]["text"]
    assert (visit.code, visit["scan.no_return"]["level"]) == (0, "ok")


def test_a_slow_simulation_is_timed_by_its_own_clock(tmp_path, capsys):
    robot = Robot(scan_times=np.arange(0, 6, 1.0), stamp=lambda t: t / 10, clock=lambda t: t / 10)
    visit = Visit(capsys, write_bag(tmp_path, robot))
    assert visit["scan.rate"]["values"]["rate"] == pytest.approx(10, rel=0.01)
    assert "use_sim_time:=true" in visit["clock"]["cure"]
    assert visit.code == 0


def test_the_mount_is_composed_through_a_common_ancestor(tmp_path, capsys):
    links = [
        ("/chassis", "base_link", (0.1, 0, 0, 0, 0, 0)),
        ("chassis", "/mast", (0, 0, 0.3, 0, 0, math.pi / 2)),
        ("mast", "laser", (0.2, 0, 0, math.pi, 0, 0)),
    ]
    visit = Visit(capsys, write_bag(tmp_path, Robot(mount=None, links=links, odom_in_tf=False)))
    expected = (-0.1, 0.2, 0.3, math.pi, 0, math.pi / 2)
    assert visit.settings.lidar.pose == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("commands", "stamped"),
    [(["Twist"], False), (["TwistStamped"], True), (["Twist", "TwistStamped"], None), ([], None)],
)
def test_the_command_type_sets_enable_stamped_cmd_vel(commands, stamped, tmp_path, capsys):
    visit = Visit(capsys, write_bag(tmp_path, Robot(commands=commands), storage="ros1"))
    assert visit.settings.enable_stamped_cmd_vel is stamped
    assert visit["command.type"]["values"].get("enable_stamped_cmd_vel") is stamped


@pytest.mark.parametrize("name", ["post", "zero_twist", "pose_jump"])
def test_measured_limits_come_near_the_true_ones_from_below(name, tmp_path, capsys):
    visit = Visit(capsys, write_bag(tmp_path, SCENARIOS[name][0]))
    robot = visit.settings.robot
    assert 0.45 <= robot.max_speed <= 0.51
    assert 0.45 <= robot.max_acceleration <= 0.52
    assert 0.9 <= robot.max_turn_rate <= 1.02
    assert 0.9 <= robot.max_turn_acceleration <= 1.04
    assert 0.14 <= robot.latency <= 0.25
    assert visit.data["placeholders"] == ["robot.drive", "robot.radius"]


def test_what_was_not_seen_is_marked_as_a_placeholder(tmp_path, capsys):
    visit = Visit(capsys, write_bag(tmp_path, Robot(moves=False, mount=None)))
    lines = visit.data["robot_file"].splitlines()
    marked = {line.split(":")[0].strip() for line in lines if "# PLACEHOLDER" in line}
    assert marked >= {"radius", "max_speed", "max_acceleration", "latency", "pose", "pose_source"}
    assert not marked & {"beams", "rate"}


def test_the_starter_radius_covers_the_self_hits(tmp_path, capsys):
    visit = Visit(capsys, write_bag(tmp_path, Robot(ranges=beams(slice(178, 183), 0.4))))
    assert 0.5 < visit.settings.radius < 0.6  # the lidar is 0.1 m forward


def test_a_base_that_slides_is_omnidirectional(tmp_path, capsys):
    robot = Robot(odometry=lambda row, t: [*row[:3], 0, row[3], row[5]])
    assert Visit(capsys, write_bag(tmp_path, robot)).settings.robot.drive == "omnidirectional"


ANY = st.floats(width=32) | st.floats(-1, 1, width=32)


@given(st.data())
def test_any_field_values_give_findings_and_a_robot_file_that_loads(data):
    make, recording = messages(False), Recording("anything", live=False, end=1.0)

    def draw(count, values=ANY):
        return data.draw(st.lists(values, min_size=count, max_size=count))

    for received in sorted(draw(data.draw(st.integers(1, 6)), st.floats(0, 1))):
        stamp, frame = data.draw(st.floats(0, 2e9)), data.draw(st.sampled_from(["", "a", "b\n: "]))
        names = st.sampled_from(["angle_min", "angle_increment", "range_min", "range_max"])
        fields = data.draw(st.dictionaries(names, ANY))
        scan = make.scan(stamp, data.draw(st.lists(ANY, max_size=8)), **fields)
        odometry = make.odometry(stamp, frame, [*draw(2), 0, *draw(3)])
        odometry.pose.pose.orientation = make.new("Quaternion", *draw(4))
        tf = make.tf(stamp, frame, "laser", [*draw(3), 0, 0, 0])
        heard = {SCAN: scan, ODOMETRY: odometry, TF: tf, TWIST: make.twist(*draw(3))}
        for kind, message in heard.items():
            recording.topic("topic", kind).hear(received, message)
    findings, entries = examine(recording, 0.5)
    assert all(finding.text.isprintable() and finding.cure for finding in findings)
    assert loaded(robot_file(entries)).radius >= 0.35
