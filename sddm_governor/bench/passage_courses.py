"""The passages of `sddm bench fields`, and the four robots that they are cut for."""

import math
from dataclasses import dataclass
from typing import Any

from sddm_governor.bench.trials import Course
from sddm_governor.settings import Settings
from sddm_governor.simulation.passages import KINDS, generate_passage

PASSAGES = 96
TIME_LIMIT = 45.0  # s


def _robot(rear: float, front: float, width: float, **more: Any) -> dict[str, Any]:
    """Return a rectangle that drives at 1 m/s, with a lidar that sees all round."""
    side = width / 2
    return {
        "robot.drive": "differential",
        "robot.footprint": str([[front, side], [-rear, side], [-rear, -side], [front, -side]]),
        "robot.max_speed": 1.0,
        "robot.max_acceleration": 1.0,
        "robot.max_turn_rate": 1.5,
        "robot.max_turn_acceleration": 3.0,
        "lidar.field_of_view": math.tau,
        **{f"robot.{name}": value for name, value in more.items()},
    }


ROBOTS = {
    "wide": _robot(0.495, 0.495, 0.67),
    "long": _robot(0.6, 0.6, 0.5),
    "rear_axle": _robot(0.2, 0.85, 0.6),
    "car": _robot(0.15, 0.55, 0.4, drive="ackermann", min_turning_radius=0.8),
}


@dataclass(frozen=True)
class PassageCourse(Course):
    """A passage, for one of ROBOTS."""

    robot: str
    yaw: float | None

    def goal_yaw(self) -> float | None:
        """Return a bay's heading."""
        return self.yaw

    def fitted(self, settings: Settings) -> Settings:
        """Return the settings with the passage's own robot."""
        return settings.updated(ROBOTS[self.robot], "the passage")


def passage_groups(first: int) -> dict[str, list[int]]:
    """Return the passages of each kind and of each robot, when they are numbered from `first`."""
    return {
        name: [first + index for index in range(PASSAGES) if name in _named(index)]
        for name in (*KINDS, *ROBOTS)
    }


def load_passage(settings: Settings, index: int) -> PassageCourse:
    """Generate one passage. The kinds take turns, and then the robots."""
    kind, robot = _named(index)
    passage = generate_passage(index, kind, settings.updated(ROBOTS[robot], "the passage"))
    trip = passage.world, passage.start, passage.goal, TIME_LIMIT
    return PassageCourse(f"{kind}, {robot}", *trip, robot, passage.goal_yaw)


def _named(index: int) -> tuple[str, str]:
    return list(KINDS)[index % len(KINDS)], list(ROBOTS)[index // len(KINDS) % len(ROBOTS)]
