"""`sddm convert`: a Nav2 parameter file, written as a robot file."""

import argparse
from pathlib import Path

from sddm_governor.cli.option_types import check_new
from sddm_governor.errors import InputError
from sddm_governor.formats.files import write_whole
from sddm_governor.formats.robot_file import (
    read_robot_file,
    robot_file_text,
    robot_path,
    robot_settings,
)
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a Nav2 parameter file")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a parameter that the file lacks, or change one; may be repeated",
    )
    add("--out", type=Path, metavar="FILE.yaml", help="write the robot file to a new file")


def execute(args: argparse.Namespace) -> Result:
    """Check the robot, and print it with where each value came from."""
    if args.out:
        check_new("--out", args.out)
    path = robot_path(args.file)
    file = read_robot_file(path, args.set)
    if not file.sources:
        raise InputError(f"{path} is already a robot file; give it to --robot as it is")
    robot_settings(file.values, str(path))
    text = robot_file_text(file)
    if args.out:
        write_whole(args.out, text)
    data = {"parameters": file.values, "sources": file.sources, "robot_file": text}
    return Result(True, data, text + f"Wrote {args.out}." if args.out else text.rstrip())
