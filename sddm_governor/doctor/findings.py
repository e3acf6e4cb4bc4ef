"""One thing that the doctor found, and how much it matters."""

from typing import Any, NamedTuple

NOTHING_TO_DO = "handled, nothing to do"


class Finding(NamedTuple):
    """`check` is a stable name for scripts, and `values` holds the figures that `text` quotes.

    `level` is ok (as it should be), quirk (the navigator absorbs it), advice (it needs a setting
    or a look) or fault (the robot will not drive, or not safely).
    """

    check: str
    level: str
    text: str
    cure: str
    values: dict[str, Any]


def ok(check: str, text: str, **values: Any) -> Finding:
    """Return a finding that all is as it should be."""
    return Finding(check, "ok", text, NOTHING_TO_DO, values)


def quirk(check: str, text: str, **values: Any) -> Finding:
    """Return a finding that the navigator absorbs."""
    return Finding(check, "quirk", text, NOTHING_TO_DO, values)


def advice(check: str, text: str, cure: str, **values: Any) -> Finding:
    """Return a finding that needs a setting, or that the recording cannot settle."""
    return Finding(check, "advice", text, cure, values)


def fault(check: str, text: str, cure: str, **values: Any) -> Finding:
    """Return a finding that keeps the robot from driving."""
    return Finding(check, "fault", text, cure, values)


def percent(share: float) -> str:
    """Return a share as a percentage that never rounds something to nothing."""
    if share >= 0.01:
        return f"{share:.0%}"
    return f"{share:.2%}" if share >= 0.0001 else "under 0.01%"
