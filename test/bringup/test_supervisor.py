"""Nothing that the supervisor started outlives it."""

import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sddm_governor.bringup.gazebo import launch_prefix

# Like Gazebo with its window: a child in a process group of its own. Both ignore Ctrl-C.
STUBBORN = """
import os, signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
if not os.fork():
    os.setpgid(0, 0)
    print(os.getpid(), flush=True)
time.sleep(100)
"""


def supervised(script):
    """Start a script as ros_gz_sim starts Gazebo: behind launch's prefix, in a shell."""
    words = [*shlex.split(launch_prefix()), shlex.join((sys.executable, "-c", script))]
    return subprocess.Popen(" ".join(words), shell=True, stdout=subprocess.PIPE)


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="it reads Linux's /proc")
def test_a_command_that_ignores_ctrl_c_is_ended_with_its_children():
    with supervised(STUBBORN) as process:
        assert int(process.stdout.readline()) != process.pid
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == b""  # each of them held the pipe open


def test_the_exit_code_is_the_commands():
    with supervised("raise SystemExit(7)") as process:
        assert process.wait(60) == 7
