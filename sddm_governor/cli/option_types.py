"""Checks on command-line values, made before any work starts."""

import argparse
import math
import os
import re
import tempfile
from pathlib import Path

from sddm_governor.errors import InputError
from sddm_governor.limits import MAX_COORDINATE


def number(text: str) -> float:
    """Return a finite number; for argparse's `type`."""
    try:
        value = float(text)
    except ValueError:
        if re.fullmatch(r"-?\d+,\d+", text):
            cure = f"write it as {text.replace(',', '.')}, and put spaces between numbers"
        else:
            cure = "give one such as -2.5, and put file names before the options"
        raise argparse.ArgumentTypeError(f"{text!r:.60} is not a number; {cure}") from None
    if not math.isfinite(value) or abs(value) > MAX_COORDINATE:
        raise argparse.ArgumentTypeError(
            f"{text:.60} is out of range; give a finite number within {MAX_COORDINATE:g} of 0"
        )
    return value


def positive(text: str) -> float:
    """Return a finite number above zero; for argparse's `type`."""
    value = number(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{text:.60} is not positive; give a number above 0")
    return value


def seed(text: str) -> int:
    """Return a seed for NumPy's generators; for argparse's `type`."""
    if not re.fullmatch(r"[0-9]{1,19}", text):
        raise argparse.ArgumentTypeError(
            f"{text!r:.60} is not a seed; give a whole number from 0 up, of at most 19 digits"
        )
    return int(text)


def check_writable(option: str, path: Path) -> None:
    """Raise an InputError if no file can be written at `path`. Nothing is left behind."""
    try:
        if path.is_dir():
            raise InputError(f"{option} {path} is a folder; name a file inside it")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{option} {path} is read-only; name another file")
        if path.exists() and not path.is_file():
            return  # a pipe or a device is written in place
        # Missing folders are made when the file is written, so try the nearest that exists.
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{option} {path} cannot be written ({error.strerror}); name a file in a folder "
            "that you may write to"
        ) from error


def check_new(option: str, path: Path) -> None:
    """Refuse to write over a robot file, which may hold measurements that took an afternoon."""
    check_writable(option, path)
    if path.exists():
        raise InputError(f"{option} is {path}, which exists; name a new file")
