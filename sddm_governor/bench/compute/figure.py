"""What each part of the compute benchmark is given, and what it gives back."""

from pathlib import Path
from typing import Any, NamedTuple

from sddm_governor.progress import Progress
from sddm_governor.settings import Settings

# Two timings of the same work differ by up to about this ratio, so "no more" allows it.
SAME = 1.2


class Skipped(Exception):
    """A part cannot run here. The message says what it needs."""


class Context(NamedTuple):
    """The robot, the folder of public data if any, whether to take few samples, and who watches."""

    settings: Settings
    data: Path | None
    quick: bool
    progress: Progress

    def find(self, pattern: str) -> list[Path]:
        """Return the data files that match, or skip the part."""
        found = sorted(self.data.glob(pattern)) if self.data else []
        if not found:
            raise Skipped(f"it needs {pattern} in the folder given by --data")
        return found


class Figure(NamedTuple):
    """A measurement and its target. An `essential` target is about being right, not being fast."""

    name: str
    value: float
    unit: str = ""
    most: float | None = None
    least: float | None = None
    essential: bool = False

    @property
    def met(self) -> bool | None:
        """Whether the target is met; None where there is none."""
        if self.most is not None:
            return bool(self.value <= self.most)
        return None if self.least is None else bool(self.value >= self.least)

    def as_dict(self) -> dict[str, Any]:
        """Return the figure for JSON."""
        return {**self._asdict(), "value": float(self.value), "met": self.met}

    def cells(self) -> list[str]:
        """Return the name, the value and the target as text."""
        value = f"{self.value:.3g}" if self.value < 100 else f"{self.value:.0f}"
        target = ""
        if self.met is not None:
            bound = f"at least {self.least:g}" if self.most is None else f"at most {self.most:g}"
            target = f"{bound}: {'met' if self.met else 'MISSED'}"
        return [self.name, f"{value} {self.unit}".strip(), target]
