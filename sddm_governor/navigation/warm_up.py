"""Load or compile every Numba kernel, so that none is compiled while the robot moves."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sddm_governor.control import rollout
from sddm_governor.control.drive import CommandLog, forecast
from sddm_governor.geometry import ORIGIN, STILL, Twist
from sddm_governor.navigation.base_model import BaseModel
from sddm_governor.navigation.certifier import Certifier
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.path_progress import PathProgress
from sddm_governor.navigation.path_task import PathTask
from sddm_governor.navigation.second_compiler import second_compiler, seldom_collecting
from sddm_governor.navigation.situation import Situation
from sddm_governor.navigation.surroundings import Surroundings
from sddm_governor.sensing.cleaning import ERROR_CODES, clean
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.scan_timing import ScanTiming, Taken
from sddm_governor.settings import Settings

if TYPE_CHECKING:
    from sddm_governor.navigation.replanner import Replanner


def warm_up_follower(settings: Settings) -> None:
    """Run a throwaway follower through a step in a round room."""
    with second_compiler(__name__):
        _drive(settings)
        _steer()


def _drive(settings: Settings) -> None:
    follower = Follower(settings)
    follower.set_map(GridMap(np.zeros((4, 4), np.int8), 1.0, ORIGIN))
    _show_room(follower, settings)
    _show_room(follower, settings, 1.01)
    follower.set_path(np.array(((0.0, 0.0), (1.0, 0.0))))
    follower.step(1.01)
    # The kernels that only a speed limit, a turn, another's command or a goal would reach.
    follower.limit_speed(0.1)
    follower.step(1.01)
    follower.set_path(np.array(((0.0, 0.0), (0.01, 0.0))))
    follower.step(1.01)
    follower.set_path(np.empty((0, 2)))
    follower.on_command(1.01, Twist(0.1))
    follower.step(1.01)
    _show_walker(Follower(settings), settings)


def _steer() -> None:
    """Reach the kernels that need no sensor, in about the order in which `_drive` does."""
    settings = Settings()
    base, certifier = BaseModel(settings), Certifier(settings)
    around = Surroundings(settings.radius, settings.shape)
    state = forecast(base.law, ORIGIN, STILL, 0.0, CommandLog(2).rows, 0.0, 0.0)
    step = Situation(0.0, 0.0, settings, base.law, state, around)
    certifier.prepare(step)
    certifier.certify(step, rollout.hold(*step.start, (0.0, 0.0, 0.0), 0.0, True), False)
    path = PathProgress(np.array(((0.0, 0.0, math.nan), (5.0, 0.0, math.nan))), None)
    for around.movers in (np.empty((0, 6)), np.array([(3.0, 0.0, -1.0, 0.0, 0.3, 0.0)])):
        certifier.choose(step, PathTask(path).proposals(step, base, certifier))
    rollout.replay(*step.start[:3], rollout.spin(*step.start, 0.1))
    around.points = np.array([(-5.0, 0.0)])
    certifier.mind_blind_side(step, backing=True, planned=True)


@seldom_collecting()
def warm_up_replanner(settings: Settings) -> None:
    """Run a throwaway replanner through two plans in a round room."""
    # The governor's node has no use for these, or for the 30 MB of SciPy that they load.
    from sddm_governor.navigation.replanner import Replanner
    from sddm_governor.planning.pose_search import PoseSearch
    from sddm_governor.planning.pose_smoothing import smooth_poses
    from sddm_governor.planning.route import Router
    from sddm_governor.planning.vehicle import describe_vehicle

    # What it shares with the governor comes last, by when that may have compiled it.
    vehicle, resolution = describe_vehicle(settings), settings.planner.resolution
    if vehicle.minds_heading:
        router = Router(resolution, vehicle.half_width, vehicle.margin, vehicle.radius)
        ends = np.array(((0.0, 0.0, 0.0), (1.0, 0.0, 0.0)))
        PoseSearch(router, vehicle, ends[0], None, ends[1:], ends[:, :2], ()).advance()
        smooth_poses(router, vehicle, ends, np.ones(1, int))
    replanner = Replanner(settings)
    _show_room(replanner, settings)
    replanner.set_map(GridMap(np.zeros((40, 40), np.int8), resolution, ORIGIN))
    replanner.set_goal(np.full(2, 20 * resolution) + 1e-3)
    replanner.on_governor(np.full(2, resolution))
    replanner.step(1.0)
    _show_room(replanner, settings, 1.1)
    replanner.step(1.1)


def _show_walker(follower: Follower, settings: Settings) -> None:
    """Give way to something that comes down the path."""
    follower.set_path(np.array(((0.0, 0.0), (5.0, 0.0))))
    for now in (1.0, 1.1, 1.2, 1.3, 1.4, 1.5):
        ranges = np.full(181, math.inf)
        ranges[88:93] = settings.radius + 5.0 - 2 * now
        scan = Scan(now, -math.pi / 2, math.pi / 180, 0.0, 30.0, ranges)
        follower.on_odometry(now, now, ORIGIN, STILL)
        for name, sensor in settings.all_sensors.items():
            if sensor.type == "scan":
                follower.on_scan(now, scan, (0.0,) * 6, name)
    follower.step(1.5)


def _show_room(navigator: "Follower | Replanner", settings: Settings, now: float = 1.0) -> None:
    radius = 3.0 + 2 * settings.radius + 40 * settings.planner.resolution
    ranges = np.full(90, radius)
    ranges[45] = settings.shape.radius + 0.035  # near enough to be checked against the body
    ranges[20], ranges[60:65] = ERROR_CODES, math.nan  # the body itself, and a masked sector
    scan = Scan(now, 0.0, math.tau / 90, 0.0, 2 * radius, ranges)
    bearings = np.linspace(0.0, math.tau, 720)
    wall = np.column_stack((radius * np.cos(bearings), radius * np.sin(bearings), np.zeros(720)))
    navigator.on_odometry(now, now, ORIGIN, STILL)
    for name, sensor in settings.all_sensors.items():
        if sensor.type == "cloud":
            navigator.on_cloud(now, Cloud.of(now, wall), (0.0, 0.0, 0.1, 0.0, 0.0, 0.0), name)
            continue
        navigator.on_scan(now, scan, (0.0,) * 6, name)
        taken = Taken(clean(scan, (0.0,) * 6, settings.shape, 1.0), now, 0.1)
        ScanTiming().compare(taken, taken, np.array((now, now + 0.1)), np.zeros((2, 3)), True)


if __name__ == "__main__":
    with seldom_collecting():
        _steer()
