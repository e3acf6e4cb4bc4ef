"""Lidar navigation with the state-dependent directional metric governor.

The names below are the public API. Each is imported when first used, so that importing
the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "Balls": "control.obstacles",
    "Certificate": "control.safe_zone",
    "Combined": "control.walls",
    "CommandGuard": "command_guard",
    "ExactBound": "control.exact_peak",
    "Governor": "control.governor",
    "InputError": "errors",
    "LinearSystem": "control.linear",
    "LyapunovBound": "control.linear_bounds",
    "SdpBound": "control.sdp_peak",
    "Step": "control.governor",
    "Walls": "control.walls",
    "directional_matrix": "control.metric",
    "double_integrator": "control.linear",
    "integrator_chain": "control.linear",
    "triple_integrator": "control.linear",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
