"""A stock Gazebo with the robot in it, whose time passes only when it is asked to."""

import json
import math
import os
import select
import shutil
import subprocess
import sys
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import SubElement, fromstring, tostring

import yaml

from sddm_governor.bringup.gazebo import DROP
from sddm_governor.bringup.gazebo_robot import base_height
from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.geometry import STILL, Pose, Twist, wrap
from sddm_governor.settings import Settings

RELAY = Path(__file__).with_name("gazebo_relay.py")
SETTLE = 1.0  # s of Gazebo's time in which the robot lands and the renderer starts
RENDERER_NAP = 0.5  # s between single steps while it does
HUNG = 300.0  # s without an answer, which is longer than the relay waits for a message
TOUCH = 0.002  # m; a contact holds the gap at zero, give or take the solver's error
TRUTH_PERIOD = 0.01  # s between the model's true poses


class Heard(NamedTuple):
    """One Gazebo message, as dictionaries and lists."""

    topic: str
    stamp: float
    message: dict[str, Any]


def pose_of(odometry: Heard) -> Pose:
    """Return the pose in an odometry message."""
    at, turn = (odometry.message["pose"][part] for part in ("position", "orientation"))
    return Pose(at["x"], at["y"], wrap(2 * math.atan2(turn["z"], turn["w"])))


@cache
def find_gazebo() -> tuple[Path, dict[str, str]]:
    """Return a Python that has Gazebo's bindings, and the variables that it needs."""
    prefixes = [Path(sys.prefix, "gazebo")]  # where `make gazebo` puts one
    prefixes += [Path(gz).parents[1] for gz in [shutil.which("gz")] if gz]
    probe = f"import runpy; runpy.run_path({str(RELAY)!r})['newest']('sim')"
    for python in (*(prefix / "bin" / "python3" for prefix in prefixes), Path(sys.executable)):
        prefix, variables = python.parents[1], {}
        if (prefix / "conda-meta").is_dir():  # as if activated, and with none of ROS's libraries
            variables = {"PYTHONPATH": "", "LD_LIBRARY_PATH": "", "CONDA_PREFIX": str(prefix)}
            variables["OGRE2_RESOURCE_PATH"] = str(prefix / "lib" / "OGRE-Next")
        with suppress(OSError, subprocess.CalledProcessError):
            environment = os.environ | variables
            subprocess.run([python, "-c", probe], env=environment, capture_output=True, check=True)
            return python, variables
    raise InputError(
        "this needs Gazebo with its Python bindings; run `make gazebo` in a clone, or put the "
        "`gz` of such an install on PATH"
    )


class GazeboProcess:
    """Steps Gazebo, and hands back what it published on the topics of bridge.yaml."""

    def __init__(self, relay: Any, log: Path, step: float, scan_rate: float) -> None:
        self._relay, self._log, self._step, self._scan_rate = relay, log, step, scan_rate
        self._steps = 0

    @property
    def time(self) -> float:
        """Gazebo's time."""
        return self._steps * self._step

    def settle(self) -> list[Heard]:
        """Run to SETTLE, by when the lidar works, and return the last period's messages."""
        while not any(each.topic == "/scan" for each in self._ask(STILL, 1, {})):
            if self.time > SETTLE - 1 / self._scan_rate:
                raise self._failure("rendered no scan")
            time.sleep(RENDERER_NAP)
        return self.advance(STILL, SETTLE - self.time)

    def advance(self, command: Twist, seconds: float) -> list[Heard]:
        """Hold a command for a while, and return all that was published up to the new time."""
        steps = round(seconds / self._step)
        end = (self._steps + steps) * self._step + 1e-9
        until = {
            "/scan": math.floor(end * self._scan_rate) / self._scan_rate,
            "/ground_truth": math.floor(end / TRUTH_PERIOD) * TRUTH_PERIOD,
        }
        return self._ask(command, steps, until) if steps else []

    def _ask(self, command: Twist, steps: int, until: dict[str, float]) -> list[Heard]:
        request = {"command": [command.x, command.turn], "steps": steps, "until": until}
        with suppress(BrokenPipeError):
            os.write(self._relay.stdin.fileno(), json.dumps(request).encode() + b"\n")
        if not select.select([self._relay.stdout], [], [], HUNG)[0]:
            raise self._failure("hung")
        if not (answer := self._relay.stdout.readline()):
            raise self._failure("ended")
        self._steps += steps
        return [Heard(*each) for each in json.loads(answer)]

    def _failure(self, what: str) -> InputError:
        said = self._log.read_text("utf-8", "replace").strip()[-600:]
        return InputError(f"Gazebo {what}, saying {said!r}; its lidar needs EGL, such as Mesa's")


@contextmanager
def running_gazebo(
    folder: Path,
    settings: Settings,
    start: Pose,
    environment: Mapping[str, str],
    unheard: Collection[str] = (),
) -> Iterator[GazeboProcess]:
    """Run the world.sdf in `folder`, with its robot.urdf at `start`, deaf to some topics."""
    python, variables = find_gazebo()
    root = fromstring((folder / "world.sdf").read_text("utf-8"))
    include = SubElement(root[0], "include")
    SubElement(include, "uri").text = str(folder / "robot.urdf")
    height = base_height(settings) + DROP
    SubElement(include, "pose").text = f"{start.x} {start.y} {height} 0 0 {start.yaw}"
    for factor in root.iterfind("world/physics/real_time_factor"):
        factor.text = "1000"  # as fast as it can
    (folder / "staged.sdf").write_bytes(tostring(root))
    table = yaml.safe_load(resource("config", "gazebo", "bridge.yaml").read_text("utf-8"))
    table = [row for row in table if row["gz_topic_name"] not in unheard]
    table.sort(key=lambda row: row["direction"] != "ROS_TO_GZ")
    topics = [f"{row['gz_topic_name']}={row['gz_type_name']}" for row in table]
    local = {"GZ_IP": "127.0.0.1", "GZ_HOMEDIR": str(folder), "DISPLAY": ""}
    with (
        (folder / "gazebo.log").open("w") as log,
        subprocess.Popen(
            [python, RELAY, folder / "staged.sdf", *topics],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, **environment, **variables, **local},
        ) as relay,
    ):
        step = float(root.findtext("world/physics/max_step_size", "0.001"))
        try:
            yield GazeboProcess(relay, folder / "gazebo.log", step, settings.lidar.rate)
        finally:
            relay.kill()
