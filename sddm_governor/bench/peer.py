"""The peer: pytorch-mppi, standing in for the follower of a differential robot.

It gets the same scans, odometry, paths and limits, predicts through the same latency, and runs on
one thread. It samples accelerations, so every rollout is one that the base can drive. Unlike the
governor it takes unseen space as free, and need not be able to stop.

It was tuned, mostly one setting at a time, on twelve courses: BARN's worlds 37, 111, 133, 187, 205,
253, 281 and 299, none of them a test world, and fields 200, 202, 204 and 208, which
`sddm bench fields` does not use. Tuning holds the choices; the rest of what was tried:

- Samples, 100 to 1,000: the same pace from 200 up. So few keeps its CPU time low.
- Horizon, 1.2 to 2.4 s: the same pace from 1.5 to 2 s, and slower at either end.
- Temperature, 0.003 to 0.05: lower is no faster and weaves more; from 0.03 it is slower.
- Noise, 0.3 for turning and 1 for both: slower, and more weaving, in that order.
- The enclosing disc for the outline: 2% slower in BARN.
- Margin, 0.03 to 0.05 m: at 0.05 it hesitates at the narrowest doors.
- Path weight, 0.3 to 3, and heading weight, 0.1 to 0.5: little change in pace. A heading cost of
  1 − cos left it standing when it started with its back to the path.
- Reversing: it backed into what lay in the lidar's blind sector, so it only drives forwards.
- Noise alone: several settings ended in contact at speed. With braking among the samples, none did.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from pytorch_mppi.mppi import MPPI, SpecificActionSampler
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from sddm_governor.geometry import ORIGIN, STILL, Array, Pose, Twist, arc_lengths, points_at
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.sensing.scan import Scan
from sddm_governor.settings import Settings

CELL = 0.06  # m; a cell only finds the nearest return, and distances are to the return itself
SCANS_KEPT = 10  # so that a post is not forgotten as it slips into the lidar's blind sector
PATH_STEP = 0.1  # m between the path points that a rollout is matched with
PATH_STRIDE = 3  # only every third pose of a rollout is matched, which is the dearest critic
AT_REST = 0.02  # m/s


@dataclass(frozen=True)
class Tuning:
    """The sampler's settings and the critics' weights. Progress is worth 1 a metre."""

    samples: int = 200
    horizon: int = 15  # steps of `interval`
    interval: float = 0.1  # s
    temperature: float = 0.01
    push_noise: float = 0.6  # σ as a share of the acceleration limit
    turn_noise: float = 0.6  # the same for turning
    off_path: float = 2.0  # per m² from the path
    heading: float = 0.3  # per rad² between the robot's heading and the path's
    margin: float = 0.04  # m; nearer counts as contact
    comfort: float = 0.2  # m; nearer is priced
    crowding: float = 2.0  # that price at no clearance
    contact: float = 100.0  # for each pose in contact; more than any progress can pay for
    brakes: bool = True  # whether full braking is among the samples


TUNED = Tuning()
CARELESS = Tuning(contact=0.0, brakes=False)  # for the guard to keep out of trouble


class _Braking(SpecificActionSampler):
    """Adds full braking to the samples, with five ways of steering. Noise seldom draws it."""

    def __init__(self, horizon: int) -> None:
        super().__init__()
        self._actions = -torch.ones(5, horizon, 2)
        self._actions[:, :, 1] = torch.linspace(-1, 1, 5)[:, None]

    def sample_trajectories(self, state: Tensor, info: None) -> Tensor:
        return self._actions


class MppiFollower:
    """Follows a path to its last point, at any heading. It trusts its inputs to be clean."""

    def __init__(self, settings: Settings, tuning: Tuning = TUNED) -> None:
        torch.set_num_threads(1)
        torch.manual_seed(0)
        self._settings, self._tuning = settings, tuning
        robot = settings.robot
        self._period = 1 / settings.governor.rate
        self._most = np.array((robot.max_speed, robot.max_turn_rate))
        self._least = self._most * (0, -1)
        self._rates = np.array((robot.max_acceleration, robot.max_turn_acceleration))
        self._limits = _tensor(self._least), _tensor(self._most)
        self._gain = _tensor(self._rates * tuning.interval)
        self._reach = self._most[0] * tuning.horizon * tuning.interval + settings.radius
        free = torch.zeros(tuning.samples)
        # The critic integrates the poses all at once, so the library's loop carries only speeds.
        self._mppi = MPPI(
            lambda speeds, action: torch.addcmul(speeds, action, self._gain).clamp_(*self._limits),
            lambda speeds, action: free,
            nx=2,
            noise_sigma=torch.diag(_tensor((tuning.push_noise, tuning.turn_noise)) ** 2),
            num_samples=tuning.samples,
            horizon=tuning.horizon,
            terminal_state_cost=self._cost,
            lambda_=tuning.temperature,
            u_min=-torch.ones(2),
            u_max=torch.ones(2),
            specific_action_sampler=_Braking(tuning.horizon) if tuning.brakes else None,
            U_init=torch.zeros(tuning.horizon, 2),
        )
        self._in_flight: deque[Twist] = deque(maxlen=round(robot.latency / self._period))
        self._returns: deque[Array] = deque([np.empty((0, 2))], maxlen=SCANS_KEPT)
        self._pose, self._twist = ORIGIN, STILL
        self._path = np.empty((0, 2))
        self._steps = 0

    @property
    def has_path(self) -> bool:
        """Whether there is a path still to follow."""
        return len(self._path) > 0

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None:
        """Take the latest pose and velocity."""
        self._pose, self._twist = pose, twist

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float]) -> None:
        """Keep the returns that a rollout could reach."""
        beams = np.flatnonzero((scan.ranges >= scan.range_min) & (scan.ranges <= self._reach + 1))
        angles = scan.angle_min + scan.angle_increment * beams
        points = scan.ranges[beams, None] * np.column_stack((np.cos(angles), np.sin(angles)))
        self._returns.append(self._pose.compose(Pose(mount[0], mount[1], mount[5])).apply(points))

    def set_path(
        self, points: Array, yaw: float | None = None, frame: Pose = ORIGIN, own: bool = False
    ) -> None:
        """Follow these points from now on."""
        self._path = frame.apply(points[:, :2])
        if len(points):
            lengths = arc_lengths(self._path)
            stations = np.linspace(0, lengths[-1], 2 + int(lengths[-1] / PATH_STEP))
            self._path = points_at(self._path, lengths, stations)

    def step(self, now: float, fault: str = "") -> Decision:
        """Return the next command."""
        command, state = STILL, "following"
        if not self.has_path:
            state = "idle"
        elif math.dist(self._pose[:2], self._path[-1]) > self._settings.goal.xy_tolerance:
            command = self._optimise()
        elif self._twist.speed < AT_REST:
            state = "arrived"
        self._in_flight.append(command)
        return Decision(now, Status(state), command, self._pose, self._twist)

    def _optimise(self) -> Twist:
        pose, speeds = self._after_latency()
        self._look_around(pose)
        # The plan moves on by one of its steps only when that much time has passed.
        shift = self._steps % round(self._tuning.interval / self._period) == 0
        self._steps += 1
        with torch.inference_mode():
            action = self._mppi.command(_tensor(speeds), shift_nominal_trajectory=shift).numpy()
        speed, turn = np.clip(speeds + action * self._rates * self._period, self._least, self._most)
        return Twist(float(speed), 0.0, float(turn))

    def _after_latency(self) -> tuple[Pose, Array]:
        """Return the pose and the two speeds at the moment when a new command takes effect."""
        pose, speeds = self._pose, np.array((self._twist.x, self._twist.turn))
        most = self._rates * self._period
        for command in self._in_flight:
            change = np.clip((command.x, command.turn) - speeds, -most, most)
            ahead, turn = (speeds + change / 2) * self._period
            pose = pose.compose(Pose(ahead * math.cos(turn / 2), ahead * math.sin(turn / 2), turn))
            speeds = speeds + change
        return pose, speeds

    def _look_around(self, pose: Pose) -> None:
        """Put the path ahead and a table of nearest returns into the frame of `pose`."""
        to_local = pose.inverse()
        window = int(self._reach / PATH_STEP)
        passed = int(np.argmin(np.hypot(*(self._path[:window] - pose[:2]).T)))
        self._path = self._path[min(passed, len(self._path) - 2) :]
        ahead = to_local.apply(self._path[:window])
        steps = np.gradient(ahead, axis=0)
        self._ahead = _tensor(ahead)
        self._directions = _tensor(np.arctan2(steps[:, 1], steps[:, 0]))

        points = to_local.apply(np.concatenate(self._returns))
        self._corner = np.array((-0.4, -0.7)) * self._reach
        size = int(1.4 * self._reach / CELL)
        cells = np.floor((points - self._corner) / CELL).astype(int)
        inside = ((cells >= 0) & (cells < size)).all(axis=1)
        table = np.full((size, size, 2), 1e3, np.float32)
        table[cells[inside, 0], cells[inside, 1]] = points[inside]
        if inside.any():
            rows, columns = distance_transform_edt(
                table[:, :, 0] == 1e3, return_distances=False, return_indices=True
            )
            table = table.reshape(-1, 2).take((rows * size + columns).ravel(), axis=0)
        self._size, self._nearest = size, torch.from_numpy(table.reshape(-1, 2).T.copy())

    def _cost(self, states: Tensor, actions: Tensor) -> Tensor:
        """Return the cost of each rollout, from its speeds: (1, samples, horizon, 2)."""
        tuning = self._tuning
        before = torch.cat((self._mppi.state.expand(tuning.samples, 1, 2), states[0, :, :-1]), 1)
        ahead, turn = ((states[0] + before) * (tuning.interval / 2)).unbind(2)
        yaw = turn.cumsum(1)
        x, y = (
            (ahead * (yaw - turn / 2).cos()).cumsum(1),
            (ahead * (yaw - turn / 2).sin()).cumsum(1),
        )

        clearance = self._clearance(x, y, yaw)
        cost = tuning.crowding * (1 - clearance / tuning.comfort).clamp_(min=0).square_().mean(1)
        depth = (1 - clearance / tuning.margin).clamp_(min=0)
        cost += tuning.contact * depth.mean(1)

        some = slice((tuning.horizon - 1) % PATH_STRIDE, None, PATH_STRIDE)
        off, index = torch.cdist(torch.stack((x[:, some], y[:, some]), 2), self._ahead).min(2)
        last = index == len(self._ahead) - 1
        askew = (yaw[:, some] - self._directions[index] + math.pi) % math.tau - math.pi
        path = tuning.off_path * off.square() + tuning.heading * askew.square() * ~last
        return cost + (path + off * last - PATH_STEP * index).mean(1)

    def _clearance(self, x: Tensor, y: Tensor, yaw: Tensor) -> Tensor:
        corners = self._settings.shape.corners
        if not len(corners):
            return torch.hypot(*self._to_nearest(x, y)) - self._settings.radius
        # Each quarter of the outline's box finds its nearest return, which is measured to the box.
        length, width = np.abs(corners).max(axis=0)
        along = _tensor((1, 1, -1, -1)).view(4, 1, 1) * length * 0.6
        across = _tensor((1, -1, 1, -1)).view(4, 1, 1) * width * 0.6
        cos, sin = yaw.cos(), yaw.sin()
        dx, dy = self._to_nearest(x + cos * along - sin * across, y + sin * along + cos * across)
        front = (cos * dx + sin * dy + along).abs_() - length
        side = (cos * dy - sin * dx + across).abs_() - width
        outside = torch.hypot(front.clamp(min=0), side.clamp(min=0))
        return (outside + torch.maximum(front, side).clamp_(max=0)).amin(0)

    def _to_nearest(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        rows = ((x - self._corner[0]) / CELL).clamp_(0, self._size - 1).long()
        columns = ((y - self._corner[1]) / CELL).clamp_(0, self._size - 1).long()
        cells = rows * self._size + columns
        return self._nearest[0].take(cells) - x, self._nearest[1].take(cells) - y


def _tensor(values: Sequence[float] | Array) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)
