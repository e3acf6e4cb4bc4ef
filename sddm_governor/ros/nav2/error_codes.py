"""The error code that Nav2 would give for one of our reasons, in the installed release."""

import re
from typing import Any

from sddm_governor.navigation import reasons
from sddm_governor.ros import node_reasons
from sddm_governor.ros.nav2 import interfaces

# Reasons, and the names that the actions have for them. The first row that fits counts.
CAUSES = (
    ((node_reasons.OUT_OF_TIME,), ("TIMEOUT",)),
    ((node_reasons.MOVE_BLOCKED,), ("COLLISION_AHEAD",)),
    (
        (
            node_reasons.NO_TF2,
            node_reasons.NO_POSE_TRANSFORM,
            node_reasons.NO_MOUNT_TRANSFORM,
            node_reasons.NO_TRANSFORM,
            node_reasons.STALE_TRANSFORM,
            node_reasons.FOREIGN_FRAME,
        ),
        ("TF_ERROR",),
    ),
    ((reasons.OFF_MAP, reasons.FAR_GOAL), ("GOAL_OUTSIDE_MAP",)),
    ((reasons.GOAL_IN_OBSTACLE,), ("GOAL_OCCUPIED",)),
    (
        (
            reasons.NO_ROUTE,
            reasons.NO_HEADING,
            reasons.NO_ROOM,
            reasons.KEPT_OUT,
            reasons.MAPPED_SHUT,
        ),
        ("NO_VALID_PATH",),
    ),
    ((node_reasons.NO_POSES,), ("NO_VALID_WAYPOINTS", "NO_VIAPOINTS_GIVEN")),
    ((node_reasons.MISSED_WAYPOINT,), ("STOP_ON_MISSED_WAYPOINT",)),
    (
        (
            node_reasons.NOT_FINITE,
            node_reasons.TOO_MANY_POSES,
            node_reasons.MIXED_FRAMES,
            node_reasons.EMPTY_PATH,
            node_reasons.BAD_DRIVE,
            reasons.BAD_PATH,
            reasons.FAR_PATH,
            reasons.BAD_GOAL,
            reasons.BAD_MOVE,
            reasons.NO_REVERSING,
        ),
        ("INVALID_PATH", "INVALID_INPUT"),
    ),
    ((reasons.GAVE_UP, reasons.NO_HEADWAY), ("PATIENCE_EXCEEDED",)),
)
# Nav2's navigators name few errors or none, and pass on the codes of the servers that they call.
SERVERS_BEHIND = {
    "NavigateToPose": ("FollowPath", "ComputePathToPose"),
    "NavigateThroughPoses": ("FollowPath", "ComputePathThroughPoses"),
}


def error_code(kind: Any, reason: str) -> int:
    """Return the code of a reason in an action's result; 0 where the release has no codes."""
    behind = (getattr(interfaces.action, name) for name in SERVERS_BEHIND.get(kind.__name__, ()))
    results = [each.Result for each in (kind, *behind)]
    names = [name for texts, names in CAUSES if _mentions(reason, texts) for name in names]
    for name in (*names, "UNKNOWN"):
        for result in results:
            if hasattr(result, name):
                return getattr(result, name)
    return 0


def _mentions(reason: str, templates: tuple[str, ...]) -> bool:
    patterns = (".*".join(map(re.escape, re.split(r"\{.*?\}", each))) for each in templates)
    return any(re.search(pattern, reason) for pattern in patterns)
