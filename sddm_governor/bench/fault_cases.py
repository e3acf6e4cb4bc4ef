"""One run of the fault campaign, drawn from its seed: a robot, a short trip and a mix of faults."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sddm_governor.control.drive import LATENESS, WEAKNESS
from sddm_governor.formats.sdf import Solid
from sddm_governor.geometry import Array, Pose
from sddm_governor.settings import Settings
from sddm_governor.simulation.faults import NEVER, Faults
from sddm_governor.simulation.fields import as_discs, is_passable
from sddm_governor.simulation.world import ShapeWorld, solid_world


class Assumption(NamedTuple):
    """The most of something that the navigator is built to bear."""

    bound: float
    unit: str


# docs/safety.md states the same bounds.
ASSUMPTIONS = {
    "noise": Assumption(0.02, "m, σ of a reading"),
    "scan_latency": Assumption(0.15, "s from a scan's end to its arrival"),
    "stamp_error": Assumption(0.1, "s by which stamps are late, beyond the scan's end"),
    "lost_scans": Assumption(0.2, "of the scans"),
    "speckle": Assumption(0.015, "of the beams"),
    "thin_legs": Assumption(1.0, "times a leg's width between beams, at the stopping distance"),
    "odometry_scale": Assumption(0.02, "of each distance and turn"),
    "odometry_veer": Assumption(0.01, "rad for each metre"),
    "twist_bias": Assumption(0.03, "m/s"),
    "localiser": Assumption(0.15, "m of jolt"),
    "latency_jitter": Assumption(LATENESS, "s beyond robot.latency"),
    "weak_brakes": Assumption(WEAKNESS, "of robot.max_acceleration"),
}
CHANCE = 0.35  # that a run has any one of them
SHAPES: dict[str, dict[str, Any]] = {
    "small disc": {"robot.radius": 0.12},
    "disc": {"robot.radius": 0.22},
    "rectangle": {
        "robot.footprint": "[[0.25, 0.21], [-0.25, 0.21], [-0.25, -0.21], [0.25, -0.21]]"
    },
    "long nose": {"robot.footprint": "[[0.5, 0.2], [-0.15, 0.2], [-0.15, -0.2], [0.5, -0.2]]"},
}
DRIVES = ("differential",) * 4 + ("omnidirectional",) * 2 + ("ackermann", "acceleration")
CAMERA = {
    "sensors": ["lidar", "camera"],
    "sensor.camera.type": "cloud",
    "sensor.camera.pose": [0.0, 0.0, 0.4, 0.0, 0.25, 0.0],
    "sensor.camera.beams": 64,
    "sensor.camera.rows": 40,
    "robot.height": 0.6,
}
THINNEST = 0.012  # m, a chair's leg
SPARE = 0.1  # m on each side of the robot's disc along some way to the goal
TALL, KERB = 1.0, 0.1  # m


class Case(NamedTuple):
    """`lasting` holds words of the reason that the robot must stop with, if a fault never ends."""

    name: str
    settings: Settings
    world: ShapeWorld
    start: Pose
    goal: Array
    known_map: bool
    faults: Faults
    lasting: str


class Change(NamedTuple):
    """`pushed` sets some assumptions to a multiple of their bounds. `margin` is governor.margin."""

    pushed: Mapping[str, float]
    margin: float | None = None


UNCHANGED = Change({})


def draw_case(seed: int, change: Change = UNCHANGED) -> Case:
    """Return a seed's case."""
    random = np.random.default_rng(seed)
    sizes = {}
    for name, (bound, _) in ASSUMPTIONS.items():
        share = min(random.uniform(0.2, 1.3), 1.0) * (random.random() < CHANCE)
        sizes[name] = bound * change.pushed.get(name, share)
    hidden = str(random.choice(("", "mapped", "camera"), p=(0.75, 0.17, 0.08)))
    name, settings = _robot(random, sizes, hidden == "camera")
    if change.margin is not None:
        settings = settings.updated({"governor.margin": change.margin}, "--margin")
    faults, lasting = _faults(random, sizes, settings)
    length = random.uniform(2.2, 3.0) + 2 * settings.radius + (settings.robot.max_speed or 0.0) / 2
    car = settings.robot.drive == "ackermann"
    length += car
    turned = random.uniform(-1, 1) * (0.3 if car or hidden == "camera" else math.pi)
    goal = np.array((length, random.uniform(-0.6, 0.6)))
    leg = _leg_width(settings, sizes)
    while True:
        world = solid_world(_furniture(random, length, settings.radius, leg, hidden), settings)
        discs = as_discs(world.circles, world.boxes)
        ends = (np.hypot(*(discs[:, :2] - end).T) - discs[:, 2] for end in (np.zeros(2), goal))
        roomy = min(room.min() for room in ends) > settings.radius + 0.25
        if roomy and is_passable(discs, np.zeros(2), goal, settings.radius + SPARE):
            break
    name += {"": "", "mapped": ", mapped kerbs", "camera": ", kerbs and a camera"}[hidden]
    return Case(name, settings, world, Pose(yaw=turned), goal, hidden == "mapped", faults, lasting)


def _robot(
    random: np.random.Generator, sizes: Mapping[str, float], camera: bool
) -> tuple[str, Settings]:
    drive, shape = str(random.choice(DRIVES)), str(random.choice(list(SHAPES)))
    drive = "differential" if camera else drive  # which goes where its camera looks
    shape = {"ackermann": "long nose", "acceleration": "disc"}.get(drive, shape)
    speed = float(random.choice((0.5, 1.0, 1.5, 2.0)))
    rate = float(random.choice((5.5, 10.0, 10.0, 20.0)))
    order = str(random.choice(("instant", "forward", "reversed")))
    view = math.tau if drive == "acceleration" or random.random() < 0.7 else 1.5 * math.pi
    at_end = (order != "instant" and random.random() < 0.4) * view / math.tau / rate
    facing = math.pi * (view == math.tau and random.random() < 0.5)  # π puts the seam ahead
    values = SHAPES[shape] | {
        "robot.drive": drive,
        "robot.max_speed": speed,
        "robot.max_acceleration": max(speed, 1.0) * random.uniform(0.8, 1.5),
        "robot.max_turn_rate": random.uniform(1.5, 2.8),
        "robot.max_turn_acceleration": random.uniform(3.0, 5.0),
        "robot.latency": random.uniform(0.05, 0.15),
        "lidar.pose": [random.uniform(-0.03, 0.08), 0.0, 0.25, 0.0, 0.0, facing],
        "lidar.field_of_view": view,
        "lidar.beams": int(random.choice((360, 450, 720))),
        "lidar.rate": rate,
        "lidar.noise": max(sizes["noise"], 0.005),
        "lidar.no_return": str(random.choice(("infinity", "zero", "not_a_number"))),
        "lidar.simulated_order": order,
        "lidar.simulated_delay": min(at_end + sizes["stamp_error"], 0.5),
    }
    if drive == "ackermann":
        values["robot.min_turning_radius"] = random.uniform(0.5, 0.8)
    settings = Settings().updated(values | (CAMERA if camera else {}), "the campaign")
    return f"{drive} {shape} at {speed:g} m/s, {order} scans at {rate:g} Hz", settings


def _faults(
    random: np.random.Generator, sizes: Mapping[str, float], settings: Settings
) -> tuple[Faults, str]:
    """Return the faults, and words of the reason for one that lasts."""
    signs, when = random.choice((-1.0, 1.0), 4).tolist(), random.uniform(0.6, 2.5)
    event = str(
        random.choice(("", "silence", "blackout", "odometry_silence", "jump"), p=(0.6, *[0.1] * 4))
    )
    # Only odometry tells an acceleration drive its speed, so safety.md assumes that it comes back.
    vital = event == "odometry_silence" and settings.robot.drive == "acceleration"
    lasts = random.random() < 0.25 and event not in ("", "jump") and not vital
    span = (
        (when * (random.random() < 0.7), math.inf)
        if lasts
        else (when, when + random.uniform(0.2, 1.2))
    )
    bearing, metres = random.uniform(-math.pi, math.pi), random.uniform(0.5, 3.0)
    jump = Pose(metres * math.cos(bearing), metres * math.sin(bearing), random.uniform(-1, 1))
    width = random.uniform(0.5, 2.0)
    middle = (
        signs[3] * random.uniform(math.radians(75) + width / 2, math.pi) - settings.lidar.pose[5]
    )
    blank = float(random.choice((math.nan, 0.0, settings.lidar.range_max + 1)))
    masked, edged = random.random(2) < (0.25, 0.2)
    faults = Faults(
        scan_latency=sizes["scan_latency"],
        lost_scans=sizes["lost_scans"],
        silence=span if event == "silence" else NEVER,
        blackout=span if event == "blackout" else NEVER,
        mask=(middle, width, blank) if masked else None,
        speckle=sizes["speckle"],
        edge_beam=random.uniform(0.3, 1.0) * (edged and settings.lidar.field_of_view < math.tau),
        odometry_scale=signs[0] * sizes["odometry_scale"],
        odometry_veer=signs[1] * sizes["odometry_veer"],
        odometry_silence=span if event == "odometry_silence" else NEVER,
        twist_bias=signs[2] * sizes["twist_bias"],
        jump=(when, jump) if event == "jump" else None,
        localiser=sizes["localiser"] or None,
        latency_jitter=sizes["latency_jitter"],
        weak_brakes=min(sizes["weak_brakes"], 0.95),
    )
    words = {"silence": "scan", "blackout": "the lidar", "odometry_silence": "odometry"}
    return faults, words[event] if lasts else ""


def _leg_width(settings: Settings, sizes: Mapping[str, float]) -> float:
    """Return the width of a leg that cannot hide between two beams once it is time to brake."""
    robot, lidar = settings.robot, settings.lidar
    speed, braking = robot.max_speed or 0.0, robot.max_acceleration or 1.0
    delay = robot.latency + sizes["scan_latency"] + 2 / lidar.rate
    gap = (
        (speed**2 / braking / 2 + speed * delay + settings.radius)
        * lidar.field_of_view
        / lidar.beams
    )
    return max(gap, THINNEST) / (sizes["thin_legs"] or 0.5)


def _furniture(
    random: np.random.Generator, length: float, radius: float, leg: float, hidden: str
) -> list[Solid]:
    """Return a room with posts, boxes and legs in it, and perhaps a door and a kerb."""
    uniform, half, end = random.uniform, 1.1 + 2 * radius, 0.6 + radius

    def box(x: float, y: float, yaw: float, long: float, wide: float, top: float = TALL) -> Solid:
        return Solid("box", "box", x, y, yaw, long, wide, 0.0, top)

    def post(x: float, y: float, width: float) -> Solid:
        return Solid("post", "cylinder", x, y, 0.0, width, width, 0.0, TALL)

    solids = [box(length / 2, side * half, 0.0, length + 2 * end, 0.1) for side in (-1, 1)]
    solids += [box(x, 0.0, 0.0, 0.1, 2 * half) for x in (-end, length + end)]
    places = [(uniform(0.5, length - 0.5), uniform(-1.0, 1.0)) for _ in range(4)]
    solids += [post(*places[0], uniform(0.05, 0.4)), post(*places[1], leg), post(*places[2], leg)]
    solids.append(box(*places[3], uniform(0, math.pi), uniform(0.1, 0.6), uniform(0.1, 0.3)))
    if hidden:
        x, y = uniform(0.5, 0.65) * length, uniform(-0.7, 0.7)
        solids.append(box(x, y, math.pi / 2 + uniform(-0.3, 0.3), uniform(0.5, 1.2), 0.06, KERB))
    elif random.random() < 0.5:
        x, y = uniform(0.4, 0.6) * length, uniform(-0.6, 0.6)
        opening = radius + SPARE + uniform(0.005, 0.1)
        solids += [box(x, y + side * (opening + half), 0.0, 0.08, 2 * half) for side in (-1, 1)]
    return solids
