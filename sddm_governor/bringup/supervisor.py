"""Run a command, and leave none of its processes behind: `python supervisor.py COMMAND...`.

Gazebo now and then ignores Ctrl-C, and launch's harder signals reach only the shell that started
it. So this takes the shell's place, and keeps Gazebo and its window in a session of their own.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

GRACE = 3.0  # s for a clean exit; launch allows 5 before it sends a harder signal
POLL = 0.1  # s


def supervise(command: Sequence[str]) -> int:
    """Run until the command ends, a signal comes or the parent dies. Return the exit code."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    parent, child = os.getppid(), subprocess.Popen(command, start_new_session=True)
    while child.poll() is None and not signals and os.getppid() == parent:
        time.sleep(POLL)
    code = child.poll() or 0
    _signal_session(child.pid, signal.SIGINT)
    end = time.monotonic() + GRACE
    while _members(child.pid) and time.monotonic() < end:
        time.sleep(POLL)
    _signal_session(child.pid, signal.SIGKILL)
    child.wait()
    return code


def _signal_session(session: int, number: int) -> None:
    for member in _members(session):
        with suppress(ProcessLookupError):
            os.kill(member, number)


def _members(session: int) -> list[int]:
    """Return a session's living processes. Gazebo's server and window each lead a group in it."""
    members = []
    for name in filter(str.isdecimal, os.listdir("/proc")):
        with suppress(OSError), open(f"/proc/{name}/stat", "rb") as file:
            fields = file.read().rpartition(b")")[2].split()
            if fields[3:4] == [b"%d" % session] and fields[0] != b"Z":
                members.append(int(name))
    return members


if __name__ == "__main__":
    sys.exit(supervise(sys.argv[1:]))
