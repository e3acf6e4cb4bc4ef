"""Parse the values of the benchmarks' options."""

import math
import re
from collections.abc import Mapping, Sequence

from sddm_governor.errors import InputError


def parse_worlds(text: str, count: int, named: Mapping[str, Sequence[int]]) -> list[int]:
    """Return the numbers meant by a list such as "0,6,10-19", which may hold names too."""
    sets = {"all": range(count), **named}
    worlds: set[int] = set()
    for part in text.replace(" ", "").split(","):
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        chosen = range(int(span[1]), int(span[2] or span[1]) + 1) if span else sets.get(part)
        if not chosen or chosen[-1] >= count:
            raise InputError(
                f"--worlds has {part!r:.40}; give {', '.join(sets)}, or numbers from 0 to "
                f"{count - 1} as in 0,6,10-19"
            )
        worlds.update(chosen)
    return sorted(worlds)


def require_positive(option: str, value: float) -> None:
    """Refuse a count or a duration that is not above zero."""
    if not 0 < value < math.inf:
        raise InputError(f"{option} is {value}; give a number above 0")
