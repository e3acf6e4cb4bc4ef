"""Where the package's own presets, worlds, models and launch files lie."""

import os
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from sddm_governor.errors import InputError

_PACKAGE = "sddm_governor"


@cache
def _root() -> Path:
    above = Path(__file__).resolve().parents[2:]
    if (above[0] / "resource" / _PACKAGE).is_file():  # a checkout, or a link into one
        return above[0]
    # pip and colcon both put share/ under the prefix that holds the code.
    for prefix in (*above, Path(sys.prefix)):
        if (prefix / "share" / _PACKAGE / "config").is_dir():
            return prefix / "share" / _PACKAGE
    raise InputError(f"share/{_PACKAGE} is missing from the install at {above[0]}; install again")


def resource(*parts: str) -> Path:
    """Return the path of a shipped file or folder, such as `resource("config", "jackal.yaml")`."""
    return _root().joinpath(*parts)


def shipped_or_given(
    name_or_file: str | Path, shipped: Iterable[Path], kind: str, files: str
) -> Path:
    """Return the shipped file of that name, or else the given file, which must exist.

    For the error, `kind` says what it is, and `files` which files are taken.
    """
    by_name = {file.stem: file for file in sorted(shipped)}
    if isinstance(name_or_file, str) and name_or_file in by_name:
        return by_name[name_or_file]
    path = os.path.expanduser(name_or_file)
    if not os.path.exists(path):
        raise InputError(
            f"the {kind} {str(name_or_file)!r:.200} does not exist; give the path of {files}, "
            f"or one of {', '.join(by_name)}"
        )
    return Path(path)
