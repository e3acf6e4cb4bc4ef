"""How a parameter is declared and how one value of it is checked."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from sddm_governor.errors import InputError

_NAME = re.compile(r"[A-Za-z]\w{0,39}", re.ASCII)


@dataclass(frozen=True)
class Parameter:
    """One parameter's type, default, unit, range and meaning.

    `kind` is float, int, bool, str, tuple (a list of numbers) or list (one of names). A default of
    None means that the value is optional or derived, as `meaning` says. `live` ones may change
    while a node runs.
    """

    kind: type
    default: Any
    meaning: str
    unit: str = ""
    above: float | None = None
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()
    length: int | None = None
    live: bool = False

    @property
    def allowed(self) -> str:
        """What a good value looks like, as a phrase that can follow "give"."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        noun = {
            float: "a number",
            int: "a whole number",
            bool: "true or false",
            str: "text",
            list: "a list of names, each of letters, digits and _",
            tuple: f"a list of {self.length} numbers" if self.length else "a list of numbers",
        }[self.kind]
        ends = (("above", self.above), ("at least", self.least), ("at most", self.most))
        span = " and ".join(f"{word} {end:g}" for word, end in ends if end is not None)
        return f"{noun} {span} {self.unit}".strip() if span else noun

    def check(self, name: str, value: Any, source: str) -> Any:
        """Return `value` as this parameter's type, or raise an InputError that names it."""
        if self.kind is tuple:
            items = list(value) if isinstance(value, list | tuple) else []
            if items and len(items) == (self.length or len(items)) and all(map(self._fits, items)):
                return tuple(float(item) for item in items)
        elif self.kind is list:
            names = list(value) if isinstance(value, list | tuple) else []
            if names and all(isinstance(each, str) and _NAME.fullmatch(each) for each in names):
                return tuple(names)
        elif self.kind in (float, int):
            if self._fits(value) and (self.kind is float or value == int(value)):
                return self.kind(value)
        elif isinstance(value, self.kind) and (not self.choices or value in self.choices):
            return value
        cure = f"give {self.allowed}"
        if self.kind is not str and isinstance(value, str) and re.fullmatch(r"-?\d+,\d+", value):
            cure = f"write it with a decimal point, as {value.replace(',', '.')}"
        raise InputError(f"{name} is {value!r:.60} in {source}; {cure}")

    def _fits(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return (
            abs(value) < math.inf
            and (self.above is None or value > self.above)
            and (-1e12 if self.least is None else self.least) <= value
            and value <= (1e12 if self.most is None else self.most)
        )


def declare(kind: type, default: Any, meaning: str, unit: str = "", **rules: Any) -> Any:
    """Return a dataclass field that carries its Parameter."""
    parameter = Parameter(kind, default, meaning, unit, **rules)
    return field(default=default, metadata={"parameter": parameter})
