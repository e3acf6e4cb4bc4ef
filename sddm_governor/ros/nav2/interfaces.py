"""Nav2's message types, where nav2_msgs is installed, and what differs between their releases."""

from collections.abc import Mapping
from typing import Any

try:
    from nav2_msgs import action, msg, srv
except ImportError:
    HAS_NAV2 = False
else:
    HAS_NAV2 = True

__all__ = ["HAS_NAV2", "action", "filled", "msg", "poses_of", "srv"]


def filled(message: Any, fields: Mapping[str, Any]) -> Any:
    """Set those of the fields that this release's message has. A mapping fills a nested one."""
    for name, value in fields.items():
        if hasattr(message, name):
            if isinstance(value, Mapping):
                filled(getattr(message, name), value)
            else:
                setattr(message, name, value)
    return message


def poses_of(field: Any) -> tuple[list[Any], str]:
    """Return a goal's poses, and the frame of those with none. From Kilted on they are Goals."""
    if hasattr(field, "goals"):
        return list(field.goals), field.header.frame_id
    return list(field), ""
