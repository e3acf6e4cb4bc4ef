"""Clouds and further scans: what lies under and over the lidar's plane."""

import math
from dataclasses import replace

import numpy as np
import pytest
from trips import Trip, robot

from sddm_governor.errors import InputError
from sddm_governor.formats.sdf import Solid
from sddm_governor.navigation import reasons
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.simulation.world import solid_world

BODY = {"robot__height": 0.6, "lidar__pose": [0, 0, 0.25, 0, 0, 0]}


def sensor(kind, pose, lidar=True):
    names = ["lidar", "eye"] if lidar else ["eye"]
    return robot(sensors=names, sensor__eye__type=kind, sensor__eye__pose=pose, **BODY)


CAMERA = sensor("cloud", [0.15, 0, 0.35, 0, 0, 0])
OPTICAL = sensor("cloud", [0.15, 0, 0.35, -math.pi / 2 - 0.1, 0, -math.pi / 2])
SPINNING = sensor("cloud", [0, 0, 0.4, 0, 0, 0], lidar=False)
LOW_SCAN = sensor("scan", [0, 0, 0.06, 0, 0, 0])


def box(x, y, length, width, bottom, top):
    return Solid("box", "box", x, y, 0.0, length, width, bottom, top)


WALLS = [box(2, y, 8, 0.1, 0, 1) for y in (-2, 2)] + [box(x, 0, 0.1, 4, 0, 1) for x in (-2, 6)]
KERB, TABLE = box(2.5, 0, 0.1, 1.2, 0, 0.1), box(2.5, 0, 0.8, 1.2, 0.5, 0.53)
PILLAR = Solid("pillar", "cylinder", 2.5, 0.0, 0.0, 0.5, 0.5, 0.0, 1.0)


def trip_among(settings, *solids, goal=(4.5, 0)):
    return Trip(solid_world([*WALLS, *solids], settings), settings, goal=goal)


@pytest.mark.parametrize(
    ("settings", "solid"),
    [(CAMERA, KERB), (OPTICAL, TABLE), (LOW_SCAN, KERB), (SPINNING, PILLAR), (SPINNING, KERB)],
    ids=["kerb", "table, optical frame", "kerb, second scan", "3-D lidar", "kerb, 3-D lidar"],
)
def test_what_the_lidar_misses_is_driven_round(settings, solid):
    trip = trip_among(settings, solid)
    trip.arrive(4.5, 0, 12)
    assert np.abs(trip.track[:, 1]).max() > solid.width / 2 + 0.2


def test_a_kerb_is_remembered_while_the_robot_stands_over_it_and_looks_away():
    trip = trip_among(CAMERA, KERB, goal=None).follow((0, 0), (4, 0)).reach("blocked")
    trip.follower.turn(math.pi)
    trip.reach("arrived").follower.drive(-1.0)
    assert trip.reach("blocked").robot.pose.x < 2.25


def test_a_beam_above_the_robot_is_driven_under():
    trip = trip_among(CAMERA, box(2.5, 0, 0.3, 4, 0.7, 0.9))
    trip.arrive(4.5, 0, 7)


@pytest.mark.parametrize(("settings", "solid"), [(CAMERA, KERB), (SPINNING, PILLAR)])
def test_what_has_left_is_forgotten(settings, solid):
    trip = trip_among(settings, solid, goal=None).run(0.3)
    trip.robot.world = solid_world(WALLS, settings)
    trip.follow((0, 0), (4, 0)).arrive(4, 0, 7)


def rewritten(cloud, kind, order, step, padding):
    """The same points as z, intensity, x, y, in another type, with padding."""
    points = np.frombuffer(cloud.data, "<f4").reshape(cloud.height, cloud.width, 3)
    size, row_step = np.dtype(kind).itemsize, cloud.width * step + padding
    data = bytearray(b"\xff" * cloud.height * row_step)
    offsets = {"z": 1, "x": 1 + 2 * size, "y": 1 + 3 * size}
    for axis, name in enumerate("xyz"):
        view = np.ndarray(points.shape[:2], order + kind, data, offsets[name], (row_step, step))
        view[:] = points[..., axis]
    fields = {name: (offset, 6 + size // 4) for name, offset in offsets.items()}
    return Cloud(0.0, cloud.width, cloud.height, step, row_step, fields, data, order == ">")


@pytest.mark.parametrize("layout", [("f4", "<", 32, 0), ("f4", ">", 19, 6), ("f8", "<", 40, 64)])
def test_any_layout_gives_the_same_points(layout):
    cloud = Cloud.of(0.0, np.random.default_rng(0).normal(size=(12, 20, 3)))
    assert np.array_equal(rewritten(cloud, *layout).points(), cloud.points())
    assert cloud.points().shape == (3, 240)


@pytest.mark.parametrize("padding", [0, 8])
def test_a_large_cloud_is_thinned_evenly(padding):
    rows, columns = np.indices((480, 640))
    cloud = Cloud.of(0.0, np.dstack((rows, columns, rows)))
    rows, columns, _ = rewritten(cloud, "f4", "<", 20, padding).points()
    assert len(rows) < 45_000 and np.histogram2d(rows, columns, (40, 64))[0].min() > 0


FAULTS = {
    "silent": (lambda cloud: None, 0.5, reasons.SILENT_SENSOR.format("eye", 0.5)),
    "no z": (lambda c: replace(c, fields={"x": (0, 7), "y": (4, 7)}), 0.1, "lacks x, y and z"),
    "huge": (lambda c: replace(c, width=3000, height=3000), 0.1, "over the limit of 4000000"),
    "cut short": (lambda c: replace(c, data=c.data[:-5]), 0.1, "bytes do not hold"),
    "covered": (lambda c: replace(c, data=b"\xff" * len(c.data)), 0.1, reasons.SEES_NOTHING),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_sensor_stops_the_robot_by_name_until_it_is_mended(fault):
    alter, delay, cause = FAULTS[fault]
    trip = trip_among(CAMERA, goal=None).follow((0, 0), (3, 0)).cruise()
    sound, trip.cloud = trip.cloud, alter
    trip.stops_within(delay)
    assert cause in trip.status.reason and "the sensor eye" in trip.status.reason
    trip.cloud = sound
    trip.arrive(3, 0)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"sensors": ["lidar", "eye"]}, "lacks sensor.eye.type; give scan or cloud"),
        ({"sensor__eye__type": "cloud"}, "add eye to sensors"),
        ({"sensors": ["eye"], "sensor__eye__typ": "cloud"}, "did you mean sensor.eye.type?"),
        ({"sensors": ["eye"], "sensor__eye__type": "sonar"}, "give one of scan, cloud"),
        ({"sensors": ["lidar", "lidar"]}, "each once"),
        ({"sensors": []}, "give a list of names"),
        ({"sensors": "lidar"}, "give a list of names"),
        ({"lidar__masked_sectors": [1.0]}, "give pairs"),
    ],
)
def test_a_wrong_description_names_its_cure(values, words):
    with pytest.raises(InputError, match=words):
        robot(**values)
