"""Looking values up in a Nav2 parameter file, and remembering where each stood."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of

COSTMAPS = ("local_costmap", "global_costmap")
CONTROLLER, SMOOTHER = "controller_server", "velocity_smoother"
DESCRIBING = (*COSTMAPS, CONTROLLER, SMOOTHER)  # the nodes that say what the robot is
NEAR = 0.87  # the likeness of a slip; less would catch real names, such as controller_manager


class Taken(NamedTuple):
    """A value, and the node and parameter that it came from."""

    value: Any
    source: str


class Nav2Sections:
    """Each node's parameters by dotted name. A key is the node's name, a dot, and that name."""

    def __init__(self, sections: Iterable[tuple[str, Mapping[Any, Any]]], path: str):
        self.path = path
        self._nodes: dict[str, dict[str, Any]] = {}
        for node, section in sections:
            leaf, values = node.rpartition("/")[2], dict(_dotted(section))
            if leaf not in DESCRIBING and (meant := misspelling_of(leaf, DESCRIBING, NEAR)):
                raise InputError(f"{node:.80} in {path} is not a node; did you mean {meant}?")
            if self._nodes.setdefault(leaf, values) != values and leaf in DESCRIBING:
                raise InputError(f"{path} has a {leaf} for several robots; keep one robot's")

    def get(self, key: str, default: Any = None) -> Any:
        """Return a value as it is written."""
        node, _, name = key.partition(".")
        return self._nodes.get(node, {}).get(name, default)

    def names(self, key: str) -> list[str]:
        """Return a list of names, which Nav2 writes as a list or as one text with spaces."""
        value = self.get(key) or []
        return [str(name) for name in value] if isinstance(value, list) else str(value).split()

    def numbers(self, group: str, *names: str) -> list[Taken]:
        """Return those of a group's numbers that are given."""
        keys = [f"{group}.{name}" for name in names]
        return [self._number(key, self.get(key)) for key in keys if self.get(key) is not None]

    def axis(self, index: int, *names: str) -> list[Taken]:
        """Return one entry of the smoother's lists: 0 is ahead, 1 sideways and -1 turning."""
        found = []
        for key in (f"{SMOOTHER}.{name}" for name in names):
            if (values := self.get(key)) is None:
                continue
            # Newer releases take six axes. Six whole numbers are three with decimal commas.
            count = len(values) if isinstance(values, list) else 0
            if count != 3 and (count != 6 or not all(isinstance(v, float) for v in values)):
                raise InputError(
                    f"{key} is {values!r:.80} in {self.path}; give [x, y, turn], "
                    "with decimal points"
                )
            found.append(self._number(f"{key}[{index % count}]", values[index]))
        return found

    def check_spelling(self, node: str, known: tuple[str, ...]) -> None:
        """Refuse a slip for a missing parameter. Nav2 ignores it, and a limit would be lost."""
        given = self._nodes.get(node, {})
        for name in (name for name in given if name not in known and "." not in name):
            if (meant := misspelling_of(name, known, NEAR)) and meant not in given:
                raise InputError(
                    f"{node}.{name:.80} in {self.path} is not a parameter; did you mean {meant}?"
                )

    def _number(self, key: str, value: Any) -> Taken:
        if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
            raise InputError(
                f"{key:.120} is {value!r:.60} in {self.path}; give a number, with a decimal "
                "point and no quotes"
            )
        return Taken(float(value), key)


def _dotted(section: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
