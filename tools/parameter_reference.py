"""Writes the reference from the declarations: python -m tools.parameter_reference FILE."""

import sys
from collections.abc import Mapping
from pathlib import Path

from sddm_governor.formats.files import write_whole
from sddm_governor.node_parameters import NODE_PARAMETERS, SHARED
from sddm_governor.parameters import Parameter
from sddm_governor.sensor_settings import SENSOR_PARAMETERS
from sddm_governor.settings import PARAMETERS

INTRODUCTION = """\
<!-- Written by `make docs` from settings.py and node_parameters.py. Edit those instead. -->
# Parameters

A robot is one ROS parameter file, read alike by the nodes, the launch files and `sddm`. It needs
the shape (`robot.radius` or `robot.footprint`) and the four limits; the rest may be left out.

```yaml
/**:
  ros__parameters:
    robot:
      radius: 0.2
      max_speed: 1.0
      max_acceleration: 1.0
      max_turn_rate: 2.0
      max_turn_acceleration: 4.0
```

`sddm run --set NAME=VALUE` changes a value for one run. Those marked *live* can be changed on a
running node with `ros2 param set`. A misspelt name, or a value out of range, is refused with its
reason.
"""
GROUPS = {
    "robot": "The base",
    "lidar": "The lidar",
    "goal": "The goal",
    "path": "The path",
    "movers": "What moves",
    "governor": "The governor",
    "planner": "The planner",
    "": "Frames, inputs and the command",
}


def reference() -> str:
    """Return the whole page."""
    sections: dict[str, dict[str, Parameter]] = {title: {} for title in GROUPS.values()}
    for name, parameter in PARAMETERS.items():
        sections[GROUPS[name.rpartition(".")[0]]][name] = parameter
    sections["The `governor` and `planner` nodes"] = SHARED
    own = {
        leaf: each for leaf, each in SENSOR_PARAMETERS.items() if f"lidar.{leaf}" not in PARAMETERS
    }
    sections["Further sensors"] = {f"sensor.NAME.{leaf}": each for leaf, each in own.items()}
    for node, parameters in NODE_PARAMETERS.items():
        own = {name: each for name, each in parameters.items() if name not in SHARED}
        sections[f"Only the `{node}` node"] = own
    tables = (f"## {title}\n\n{_table(rows)}" for title, rows in sections.items() if rows)
    return "\n".join((INTRODUCTION, *tables))


def _table(parameters: Mapping[str, Parameter]) -> str:
    rows = ["| name | default | unit | values | meaning |", "|---|---|---|---|---|"]
    for name, parameter in parameters.items():
        cells = (
            f"`{name}`" + (" *live*" if parameter.live else ""),
            "" if parameter.default in (None, "") else f"`{_yaml(parameter.default)}`",
            parameter.unit,
            parameter.allowed.removesuffix(f" {parameter.unit}"),
            parameter.meaning.replace("|", "\\|"),
        )
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def _yaml(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, float):
        return str(round(value, 4))
    return str(value).lower() if isinstance(value, bool) else str(value)


if __name__ == "__main__":
    write_whole(Path(sys.argv[1]), reference())
