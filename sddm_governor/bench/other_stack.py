"""Drive a benchmark's course over ROS, with any navigation stack."""

import math
import shlex
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from sddm_governor.bench.trials import Course
from sddm_governor.bringup import supervisor
from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import RobotFile, robot_file_text
from sddm_governor.geometry import Pose
from sddm_governor.ros.tools.process_costs import Cost, require_proc
from sddm_governor.settings import PARAMETERS, Settings
from sddm_governor.simulation.episode import Episode
from sddm_governor.simulation.robot import SimulatedRobot

ROBOT_FILE = "{robot}"  # in a command, stands for the robot file of the trip
FARTHEST_ARRIVAL = 0.5  # m; twice Nav2's usual tolerance, so that no stack can call any place there


def stack_command(text: str) -> list[str]:
    """Return the words of a --stack option, having checked that it can be run here."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"--stack is {text!r:.200} ({error}); close its quotes") from None
    if not words or not shutil.which(words[0]):
        raise InputError(f"--stack is {text!r:.200}, which is no command; source its workspace")
    for module in ("rclpy", "nav2_msgs", "tf2_msgs"):
        if find_spec(module) is None:
            raise InputError(f"--stack needs {module}, which is absent; source ROS 2 with Nav2")
    require_proc("--stack")
    return words


def drive_over_ros(
    words: list[str], course: Course, settings: Settings, seed: int
) -> tuple[Episode, list[Cost]]:
    """Start the stack afresh, drive one course, and return the trip and what it cost."""
    from sddm_governor.ros.tools.stack_trip import NeverReadyError, drive_stack

    yaw = course.goal_yaw()
    heading = math.atan2(*(course.goal - course.start[:2])[::-1])
    goal = Pose(float(course.goal[0]), float(course.goal[1]), heading if yaw is None else yaw)
    with tempfile.TemporaryDirectory(prefix="sddm_stack_") as name:
        file = Path(name, "robot.yaml")
        values = {
            name: value
            for name, value in settings.values().items()
            if name not in PARAMETERS or value != PARAMETERS[name].default
        }
        file.write_text(robot_file_text(RobotFile(values | {"use_sim_time": True}, {})), "utf-8")
        command = [sys.executable, supervisor.__file__]
        command += [word.replace(ROBOT_FILE, str(file)) for word in words]

        def attempt() -> tuple[Episode, list[Cost]]:
            robot = SimulatedRobot(course.world, settings, course.start, seed)
            return drive_stack(command, file, robot, goal, course.time_limit, course.is_over)

        try:
            episode, costs = attempt()
        except NeverReadyError:  # now and then one of its nodes never finds another
            episode, costs = attempt()
    # One frame a control period, as in any other run, or the ride's figures would not compare.
    last, rate = episode.frames[-1], settings.governor.rate
    periods = {math.ceil(frame.time * rate - 1e-6): frame for frame in episode.frames}
    episode = episode._replace(frames=list(periods.values()))
    short = last.pose.distance(goal) > FARTHEST_ARRIVAL and not course.is_over(last)
    if episode.outcome == "arrived" and short:
        episode = episode._replace(outcome="blocked", reason="the stack stopped short of its goal")
    return episode, costs
