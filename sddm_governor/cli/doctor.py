"""`sddm doctor`: check a robot's scans, odometry, frames and wiring, live or in a bag."""

import argparse
from pathlib import Path

from sddm_governor.cli.option_types import check_writable, positive
from sddm_governor.cli.progress import progress
from sddm_governor.cli.result import Result
from sddm_governor.doctor.examination import examine
from sddm_governor.doctor.findings import Finding
from sddm_governor.doctor.starter_file import robot_file
from sddm_governor.errors import InputError
from sddm_governor.formats.bags import read_bag
from sddm_governor.formats.files import write_whole
from sddm_governor.formats.recording import Recording
from sddm_governor.settings import PARAMETERS, Settings

SECONDS = 5.0  # enough for discovery, and then some 20 scans of the slowest lidars


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "bag",
        nargs="?",
        type=Path,
        metavar="BAG",
        help="a ROS 2 bag's folder, or a .bag, .db3 or .mcap file; left out, the live graph",
    )
    parser.add_argument(
        "--seconds", type=positive, help=f"how long to listen to the live graph ({SECONDS:g})"
    )
    parser.add_argument("--namespace", default="/", help="look only at the robot in this one")
    parser.add_argument("--scan", metavar="TOPIC", help="the lidar, where there are several")
    parser.add_argument("--odom", metavar="TOPIC", help="the odometry, where there are several")
    parser.add_argument(
        "--input-timeout",
        type=positive,
        default=Settings().input_timeout,
        metavar="SECONDS",
        help="the robot's input_timeout, to judge rates and delays by (%(default)s)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE.yaml", help="write the starter robot file to a new file"
    )


def execute(args: argparse.Namespace) -> Result:
    """Examine the bag or the live graph. The result is ok unless a fault was found."""
    timeout = PARAMETERS["input_timeout"].check(
        "--input-timeout", args.input_timeout, "sddm doctor"
    )
    if args.out:
        check_writable("--out", args.out)
        if args.out.exists():  # it may hold measurements that took an afternoon
            raise InputError(f"--out is {args.out}, which exists; name a new file")
    recording = _record(args)
    findings, entries = examine(recording, timeout, args.scan, args.odom)
    starter = robot_file(entries)
    if args.out:
        write_whole(args.out, starter)
    faults = [finding.check for finding in findings if finding.level == "fault"]
    seconds = recording.end - recording.start
    data = {
        "ok": not faults,
        "source": recording.source,
        "seconds": seconds,
        "findings": [finding._asdict() for finding in findings],
        "robot_file": starter,
        "placeholders": [entry.name for entry in entries if entry.placeholder],
    }
    verdict = f"Faults: {', '.join(faults)}." if faults else "No fault found."
    if args.out:
        verdict += f" Wrote {args.out}."
    paragraphs = (f"{seconds:.1f} s of {recording.source}", _table(findings), starter[:-1], verdict)
    return Result(not faults, data, "\n\n".join(paragraphs))


def _record(args: argparse.Namespace) -> Recording:
    if args.bag:
        if args.seconds:
            raise InputError("--seconds is for the live graph; leave it out, or leave out the bag")
        with progress("reading", 1.0) as update:
            return read_bag(args.bag, args.namespace, update)
    try:
        from sddm_governor.ros.tools.graph_recorder import listen
    except ImportError as error:
        raise InputError(
            f"the live graph needs ROS 2 ({error}); source its setup file, or name a bag"
        ) from error
    with progress("listening", 1.0) as update:
        return listen(args.seconds or SECONDS, args.namespace, update)


def _table(findings: list[Finding]) -> str:
    width = max(len(finding.check) for finding in findings)
    lines = []
    for check, level, text, cure, _ in findings:
        start = f"{level.upper() if level == 'fault' else level:<6}  {check:<{width}}  "
        if level in ("ok", "quirk"):
            lines.append(f"{start}{text} [{cure}]")
        else:
            lines += [start + text, f"{' ' * len(start)}cure: {cure}"]
    return "\n".join(lines)
