"""What running processes cost in CPU and memory, read from Linux's /proc."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sddm_governor.errors import InputError


class Cost(NamedTuple):
    """One process over `seconds` on the wall clock, with its resident memory then and at most."""

    name: str
    seconds: float
    cpu_seconds: float
    megabytes: float
    peak_megabytes: float


class CostMeter:
    """Measures, from now on, each process that descends from `ancestor` and has no child."""

    def __init__(self, ancestor: int) -> None:
        self._began = time.monotonic()
        self._before: dict[int, float] = {}
        for pid in _leaves(ancestor):
            with suppress(OSError):
                self._before[pid] = cpu_seconds(pid)

    def read(self) -> list[Cost]:
        """Return the costs of those that still run."""
        seconds, costs = time.monotonic() - self._began, []
        for pid, before in self._before.items():
            with suppress(OSError, StopIteration):  # it has ended
                used = cpu_seconds(pid) - before
                sizes = megabytes(pid, "VmRSS"), megabytes(pid, "VmHWM")
                costs.append(Cost(_name(pid), seconds, used, *sizes))
        return costs


def require_proc(user: str) -> None:
    """Refuse to go on where there is no /proc."""
    if not Path("/proc/self/stat").exists():
        raise InputError(f"{user} reads /proc, which is absent; run it on Linux")


def cpu_seconds(pid: int) -> float:
    """Return the CPU time of all of a process's threads so far."""
    user, system = _stat(pid)[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int, field: str) -> float:
    """Return a size from the process's status, such as VmRSS."""
    lines = Path(f"/proc/{pid}/status").read_text(errors="replace").splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def _stat(pid: int) -> list[bytes]:
    return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()


def _leaves(ancestor: int) -> list[int]:
    children: dict[int, list[int]] = {}
    for pid in map(int, filter(str.isdecimal, os.listdir("/proc"))):
        with suppress(OSError, IndexError):
            children.setdefault(int(_stat(pid)[1]), []).append(pid)
    family = list(children.get(ancestor, []))
    for pid in family:
        family += children.get(pid, [])
    return [pid for pid in family if pid not in children]


def _name(pid: int) -> str:
    """Return the program's name, which for Python is that of its script or module."""
    words = Path(f"/proc/{pid}/cmdline").read_text(errors="replace").split("\0")
    program = Path(words[0]).name
    if not program.startswith("python") or "-c" in words[:2]:
        return program
    script = next((word for word in words[1:] if word and not word.startswith("-")), program)
    return Path(script).name.removesuffix(".py").rpartition(".")[2]
