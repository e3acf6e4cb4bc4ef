"""`sddm plan`: one path on a known map."""

import argparse
import os
from pathlib import Path

import numpy as np

from sddm_governor.cli.option_types import number
from sddm_governor.errors import InputError
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.movingai import load_grid
from sddm_governor.planning.map_query import query_map
from sddm_governor.result import Result
from sddm_governor.sensing.grid_map import GridMap


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "map", type=Path, metavar="MAP", help="a map_server YAML file, or a Moving AI .map"
    )
    for end in ("start", "goal"):
        parser.add_argument(
            f"--{end}",
            type=number,
            nargs=2,
            required=True,
            metavar=("X", "Y"),
            help=f"the {end} in the map's frame, in metres",
        )
    parser.add_argument(
        "--radius", type=number, required=True, metavar="R", help="the robot's radius in metres"
    )
    parser.add_argument(
        "--shortest",
        action="store_true",
        help="the shortest 8-connected path between cell centres, in place of the robot's route",
    )


def execute(args: argparse.Namespace) -> Result:
    """Plan, and say how long the path is or that there is none."""
    grid_map = _load(args.map)
    start, goal = np.array(args.start), np.array(args.goal)
    return query_map(grid_map, str(args.map), start, goal, args.radius, args.shortest)


def _load(path: Path) -> GridMap:
    # A bare name is most likely one of the worlds that `sddm run` takes.
    bare_name = not path.suffix and not os.path.exists(path)
    if bare_name or path.suffix.lower() in (".sdf", ".world", ".pgm", ".png"):
        raise InputError(f"{path} is not a map file; give a map_server YAML or a Moving AI .map")
    return load_grid(path) if path.suffix.lower() == ".map" else load_map(path)
