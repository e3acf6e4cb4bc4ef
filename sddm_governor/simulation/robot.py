"""A base and its sensors in a world, on a clock of their own."""

import bisect
import math
from collections import deque
from typing import Any, NamedTuple

from sddm_governor.errors import InputError
from sddm_governor.geometry import STILL, Pose, Twist, wrap
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import Settings
from sddm_governor.simulation.base import move, move_car
from sddm_governor.simulation.depth_sensor import DepthSensor, Slice
from sddm_governor.simulation.lidar import Lidar
from sddm_governor.simulation.world import ActorWorld, World

_SUBSTEP = 0.01  # s
_INSTANT = 1e-9  # s; times this close are the same, whatever their rounding
_TOUCH = 1e-6  # m; a gap that has closed to this is a contact
_LARGEST_COMMAND = 1e9  # beyond any base, and still far from overflow
_PAST = 200  # poses kept for a slow scan, a substep or less apart


class Reading(NamedTuple):
    """A scan or a cloud, its sensor's mount, and that sensor's name."""

    data: Scan | Cloud
    mount: tuple[float, ...]
    name: str

    def give(self, navigator: Any, now: float) -> None:
        """Pass it to a follower or a replanner."""
        if isinstance(self.data, Cloud):
            navigator.on_cloud(now, *self)
        else:
            navigator.on_scan(now, *self[: 2 if self.name == LIDAR else 3])


class SimulatedRobot:
    """The true state of a simulated robot. At its first contact it stops there for good.

    `world` may be replaced between steps, to move an obstacle.
    """

    def __init__(self, world: World, settings: Settings, start: Pose, seed: int = 0):
        where = f"the start ({start.x:g}, {start.y:g}, {start.yaw:g})"
        if not all(abs(value) <= MAX_COORDINATE for value in start):
            raise InputError(f"{where} is out of range; give numbers within ±{MAX_COORDINATE:g}")
        self.world = world
        self.time = 0.0
        self.pose = Pose(*map(float, start))
        self.velocity = STILL
        self.clearance = self.min_clearance = world.clearance(settings.shape, self.pose)
        self.commanded = STILL  # the last command sent, which may not act yet
        self.metres = 0.0
        self.collided = False
        self.impact: tuple[float, Twist] | None = None  # the time of contact, and its velocity then
        if self.clearance <= _TOUCH:
            raise InputError(
                f"{where} puts the robot inside an obstacle, in unknown space or off the map; "
                "choose a start on open floor"
            )
        self._settings = settings
        self._lidar = Lidar(settings.lidar, seed)
        self._command = STILL
        self._in_flight: deque[tuple[float, Twist]] = deque()
        self._curvature = 0.0  # of a car's steering
        self._periods = dict.fromkeys((LIDAR, *settings.sensors), 0)  # that each has been read in
        self._further = {
            name: (Lidar if sensor.type == "scan" else DepthSensor)(sensor, seed + number)
            for number, (name, sensor) in enumerate(settings.all_sensors.items(), 1)
            if name != LIDAR
        }
        self._past = deque([(0.0, *self.pose)], _PAST)
        # How far a turn of one radian can move the outline. It leaves a disc where it was.
        self._lever = settings.shape.radius if len(settings.shape.corners) else 0.0

    def command(self, command: Twist, delay: float = 0.0) -> None:
        """Send a command, which acts `delay` after the latency, until the next. NaN is zero."""
        usable = all(abs(value) < _LARGEST_COMMAND for value in command)
        due = self.time + self._settings.robot.latency + delay
        self.commanded = Twist(*map(float, command)) if usable else STILL
        self._in_flight.append((due, self.commanded))

    def advance(self, dt: float) -> None:
        """Let `dt` seconds pass."""
        end = self.time + dt
        if not self.collided:
            self._measure()  # the world may have been replaced
        while self.time < end - _INSTANT:
            while self._in_flight and self._in_flight[0][0] <= self.time + _INSTANT:
                self._command = self._in_flight.popleft()[1]
            change = self._in_flight[0][0] if self._in_flight else end
            until = min(end, change, self.time + _SUBSTEP)
            step, self.time = until - self.time, until
            if isinstance(self.world, ActorWorld):
                self.world = self.world.at(until)
            if not self.collided:
                self._move(step)
            self._past.append((until, *self.pose))
        self.time = end

    def odometry(self) -> tuple[float, Pose, Twist] | None:
        """Return the stamp, pose and twist that the base reports now, if it reports any."""
        return self.time, self.pose, self.velocity

    def localisation(self) -> Pose | None:
        """Return the world's pose in the odometry frame, whenever a localiser gives it anew."""
        return None

    def readings(self) -> list[Reading]:
        """Return what each sensor that is due has sensed."""
        readings, settings = [], self._settings
        for name, sensor in settings.all_sensors.items():
            if not (self.scan_due() if name == LIDAR else self._is_due(name, sensor.rate)):
                continue
            own, base = self._further.get(name), settings.robot.base_height
            data: Scan | Cloud
            if isinstance(own, DepthSensor):
                data = own.cloud(self.world, self.pose, self.time, base)
            elif own:
                plane = Slice(self.world, base + sensor.pose[2])
                data = own.scan(plane, self.pose, self.time, self._pose_at)
            else:
                data = self.scan()
            readings.append(Reading(data, sensor.pose, name))
        return readings

    def scan(self) -> Scan:
        """Return the lidar's scan that ends now."""
        return self._lidar.scan(self.world, self.pose, self.time, self._pose_at)

    def scan_due(self) -> bool:
        """Return True once in each period of the lidar, the first of which starts at time 0."""
        return self._is_due(LIDAR, self._settings.lidar.rate)

    def _is_due(self, name: str, rate: float) -> bool:
        periods = math.floor((self.time + _INSTANT) * rate) + 1
        due, self._periods[name] = periods > self._periods[name], periods
        return due

    def _pose_at(self, time: float) -> Pose:
        after = bisect.bisect(self._past, (time,))
        if not 0 < after < len(self._past):
            return self.pose if after else Pose(*self._past[0][1:])
        (start, x, y, yaw), (end, x1, y1, yaw1) = self._past[after - 1], self._past[after]
        share = (time - start) / (end - start)
        return Pose(x + share * (x1 - x), y + share * (y1 - y), yaw + share * wrap(yaw1 - yaw))

    def _move(self, dt: float) -> None:
        """Move in hops no longer than the gap, so that nothing is passed through, however thin."""
        start, robot = self.pose, self._settings.robot
        if robot.drive == "ackermann":
            car = self.velocity.x, self._curvature, self._command
            end, self.velocity, self._curvature = move_car(robot, start, *car, dt)
        else:
            end, self.velocity = move(robot, start, self.velocity, self._command, dt)
        dx, dy, turned = end.x - start.x, end.y - start.y, wrap(end.yaw - start.yaw)
        sweep = math.hypot(dx, dy) + abs(turned) * self._lever
        done = 0.0
        while (1 - done) * sweep > self.clearance and not self.collided:
            done += self.clearance / sweep
            self.pose = Pose(
                start.x + done * dx, start.y + done * dy, wrap(start.yaw + done * turned)
            )
            self._measure()
        if not self.collided:
            self.pose = end
            self._measure()
        self.metres += start.distance(self.pose)

    def _measure(self) -> None:
        self.clearance = self.world.clearance(self._settings.shape, self.pose)
        if self.clearance <= _TOUCH:
            self.impact = self.impact or (self.time, self.velocity)
            self.clearance, self.velocity, self.collided = min(self.clearance, 0.0), STILL, True
        self.min_clearance = min(self.min_clearance, self.clearance)
