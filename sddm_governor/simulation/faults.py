"""A simulated robot whose sensors, odometry, localiser and base go wrong as real ones do."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from sddm_governor.geometry import ORIGIN, Array, Pose, Twist
from sddm_governor.sensing.scan import Scan
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import Reading, SimulatedRobot
from sddm_governor.simulation.world import World

SPECKLE_RANGES = 0.25, 1.5  # m, as sunlight gives
LOCALISER_PERIOD = 0.5  # s
JOLT_CHANCE = 0.15  # of a localiser's fixes
NEVER = math.inf, math.inf


@dataclass(frozen=True)
class Faults:
    """What goes wrong; by default, nothing. A span is a first and a last time, in seconds."""

    scan_latency: float = 0.0  # s from a scan's end to its arrival
    lost_scans: float = 0.0  # the share that never arrives
    silence: tuple[float, float] = NEVER  # a span with no scans
    blackout: tuple[float, float] = NEVER  # a span in which every beam reads 0
    mask: tuple[float, float, float] | None = None  # a sector's middle and width, and its reading
    speckle: float = 0.0  # the share of beams that read a random range
    edge_beam: float = 0.0  # m that the first beam always reads, if not 0
    odometry_scale: float = 0.0  # the share by which distances and turns are overstated
    odometry_veer: float = 0.0  # rad of false turn for each metre
    odometry_silence: tuple[float, float] = NEVER
    twist_bias: float = 0.0  # m/s
    jump: tuple[float, Pose] | None = None  # when the pose jumps, and by how much
    localiser: float | None = None  # m by which its fixes may jolt; None for no localiser
    latency_jitter: float = 0.0  # s that a command may take beyond the declared latency
    weak_brakes: float = 0.0  # the share of the declared acceleration that the base lacks


class FaultyRobot(SimulatedRobot):
    """The odometry frame starts as the world's. `slip` is how far drift has parted the two."""

    def __init__(
        self, world: World, settings: Settings, start: Pose, faults: Faults, seed: int = 0
    ):
        top = settings.robot.max_acceleration
        weak = replace(settings.robot, max_acceleration=top and top * (1 - faults.weak_brakes))
        super().__init__(world, replace(settings, robot=weak), start, seed)
        self.slip = 0.0
        self._faults, self._random = faults, np.random.default_rng((seed, 1))
        self._on_the_way: deque[tuple[float, Reading]] = deque()
        self._last = self._reckoned = self.pose
        self._jump: Pose | None = None  # the old odometry frame in the new
        self._next_fix = 0.0

    def command(self, command: Twist, delay: float = 0.0) -> None:
        """Send a command, which may be late."""
        super().command(command, delay + self._random.uniform(0, self._faults.latency_jitter))

    def odometry(self) -> tuple[float, Pose, Twist] | None:
        """Return the drifting pose, and a twist that errs alike."""
        faults, scale = self._faults, 1 + self._faults.odometry_scale
        x, y, turn = self._last.inverse().compose(self.pose)
        step = Pose(scale * x, scale * y, scale * turn + faults.odometry_veer * x)
        self._last, self._reckoned = self.pose, self._reckoned.compose(step)
        self.slip = self._reckoned.distance(self.pose)
        if faults.jump and self._jump is None and self.time >= faults.jump[0]:
            self._jump = self._reckoned.compose(faults.jump[1]).compose(self._reckoned.inverse())
        if self._is_within(faults.odometry_silence):
            return None
        x, y, turn = (scale * rate for rate in self.velocity)
        twist = Twist(x + faults.twist_bias, y, turn + faults.odometry_veer * x)
        return self.time, self._reported, twist

    def localisation(self) -> Pose | None:
        """Return a fix twice a second: a fifth of the jolt off, and now and then all of it."""
        if self._faults.localiser is None or self.time < self._next_fix:
            return None
        self._next_fix += LOCALISER_PERIOD
        size = self._faults.localiser * (1 if self._random.random() < JOLT_CHANCE else 0.2)
        bearing, turn = self._random.uniform(-math.pi, math.pi, 2)
        error = Pose(size * math.cos(bearing), size * math.sin(bearing), size * turn / 10)
        return self._reported.compose(self.pose.compose(error).inverse())

    def readings(self) -> list[Reading]:
        """Return what has got through by now."""
        faults = self._faults
        for reading in super().readings():
            if self._is_within(faults.silence) or self._random.random() < faults.lost_scans:
                continue
            if isinstance(reading.data, Scan):
                spoilt = replace(reading.data, ranges=self._spoil(reading.data))
                reading = reading._replace(data=spoilt)
            self._on_the_way.append((self.time + faults.scan_latency, reading))
        arrived = []
        while self._on_the_way and self._on_the_way[0][0] <= self.time + 1e-9:
            arrived.append(self._on_the_way.popleft()[1])
        return arrived

    @property
    def _reported(self) -> Pose:
        return (self._jump or ORIGIN).compose(self._reckoned)

    def _is_within(self, span: tuple[float, float]) -> bool:
        return span[0] <= self.time < span[1]

    def _spoil(self, scan: Scan) -> Array:
        faults, ranges = self._faults, scan.ranges
        if faults.speckle:
            chosen = self._random.random(len(ranges)) < faults.speckle
            ranges[chosen] = self._random.uniform(*SPECKLE_RANGES, chosen.sum())
        if faults.edge_beam:
            ranges[0] = faults.edge_beam
        if faults.mask:
            middle, width, reading = faults.mask
            angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
            ranges[np.cos(angles - middle) > math.cos(width / 2)] = reading
        return np.zeros(len(ranges)) if self._is_within(faults.blackout) else ranges
