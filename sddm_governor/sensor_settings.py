"""The parameters of the lidar, and of each further sensor that `sensors` names."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from sddm_governor.errors import InputError
from sddm_governor.limits import MAX_BEAMS, MAX_SENSORS
from sddm_governor.parameters import Parameter, declare

LIDAR = "lidar"  # the LaserScan on `scan`
# What the simulator takes a cloud to come from: beside a planar scan, and with none.
DEPTH_CAMERA = {"field_of_view": 1.5, "beams": 96, "range_min": 0.2, "range_max": 6.0}
SPINNING_LIDAR = {"beams": 450, "rows": 16, "vertical_field_of_view": 0.52, "range_max": 30.0}


@dataclass(frozen=True)
class LidarSettings:
    """The lidar. A real one describes itself in each scan, so most of these only simulate one."""

    pose: tuple[float, ...] = declare(
        tuple,
        (0.0,) * 6,
        "The mount [x, y, z, roll, pitch, yaw] in the base frame, where it does not come from tf.",
        "m, rad",
        length=6,
        least=-10,
        most=10,
    )
    trusted_range: float = declare(
        float,
        3.4,
        "How far a beam with no return counts as free; never past 90% of the scan's range_max.",
        "m",
        above=0,
        most=100,
    )
    beam_order: str = declare(
        str,
        "unknown",
        "The order in which a scan's beams were taken; if unknown, worked out as the robot moves.",
        choices=("unknown", "forward", "reversed", "instant"),
    )
    stamp_delay: float | None = declare(
        float,
        None,
        "How long after the start of a scan it is stamped; worked out likewise if left out.",
        "s",
        least=-0.5,
        most=0.5,
    )
    masked_sectors: tuple[float, ...] | None = declare(
        tuple,
        None,
        "Pairs of angles, from and to, between which a filter blanks the scan; [0.0, 0.0] for "
        "none. If left out, a beam that has only ever read 0, NaN or out of range may be masked.",
        "rad",
        least=-7,
        most=7,
    )
    open_start: bool = declare(
        bool,
        False,
        "Drive before any beam has had a return. A dead lidar may then pass for open floor.",
    )
    field_of_view: float = declare(
        float, math.tau, "Simulated lidar: the angle covered.", "rad", above=0, most=6.3
    )
    beams: int = declare(int, 720, "Simulated lidar: beams in a scan.", least=2, most=MAX_BEAMS)
    rate: float = declare(float, 10.0, "Simulated lidar: scan rate.", "Hz", above=0, most=100)
    range_min: float = declare(
        float, 0.1, "Nearest reading, simulated or given to CommandGuard.", "m", least=0
    )
    range_max: float = declare(
        float, 12.0, "Farthest reading, simulated or given to CommandGuard.", "m", above=0
    )
    noise: float = declare(float, 0.01, "Simulated lidar: σ of a reading.", "m", least=0, most=1)
    no_return: str = declare(
        str,
        "infinity",
        "Simulated lidar: what a beam with no return reads.",
        choices=("infinity", "zero", "not_a_number"),
    )
    simulated_order: str = declare(
        str,
        "instant",
        "Simulated lidar: the order in which its beams are taken, over one turn of its head.",
        choices=("instant", "forward", "reversed"),
    )
    simulated_delay: float = declare(
        float, 0.0, "Simulated lidar: how late its stamps are.", "s", least=-0.5, most=0.5
    )


@dataclass(frozen=True)
class SensorSettings(LidarSettings):
    """Any sensor. It has each of the lidar's parameters too."""

    type: str = declare(
        str,
        "",
        "A LaserScan, or a PointCloud2; it must be given. A sensor also takes each of the lidar's "
        "parameters, such as sensor.NAME.pose.",
        choices=("scan", "cloud"),
    )
    topic: str = declare(str, "", "Its topic; the sensor's name if left out.")
    rows: int = declare(int, 64, "Simulated cloud: rows of `beams` rays each.", least=1, most=2_000)
    vertical_field_of_view: float = declare(
        float, 1.0, "Simulated cloud: the angle that the rows cover.", "rad", above=0, most=3.0
    )


SENSOR_PARAMETERS: dict[str, Parameter] = {
    leaf.name: leaf.metadata["parameter"] for leaf in fields(SensorSettings)
}


def sensor_parameter(name: str) -> Parameter | None:
    """Return the declaration behind a name of the form sensor.NAME.LEAF, if it is one."""
    words = name.split(".")
    return SENSOR_PARAMETERS.get(words[2]) if len(words) == 3 and words[0] == "sensor" else None


def check_sensor_value(name: str, value: Any, source: str) -> Any:
    """Return a value that is given under `sensor.`, or raise an InputError."""
    if parameter := sensor_parameter(name):
        return parameter.check(name, value, source)
    group, _, leaf = name.rpartition(".")
    close = difflib.get_close_matches(leaf, SENSOR_PARAMETERS, n=1) if group.count(".") == 1 else []
    cure = (
        f"did you mean {group:.80}.{close[0]}?"
        if close
        else "write sensor.NAME.type, .topic, .pose"
    )
    raise InputError(f"{name:.80} in {source} is not a parameter; {cure}")


def describe_sensors(
    names: tuple[str, ...], lidar: LidarSettings, given: Mapping[str, Any], source: str
) -> dict[str, SensorSettings]:
    """Return the sensors in use by name, from the values `given` under `sensor.`."""
    if len(set(names)) < len(names) or len(names) > MAX_SENSORS:
        raise InputError(
            f"sensors is {list(names)!r:.80} in {source}; name up to {MAX_SENSORS}, each once"
        )
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    for key, value in given.items():
        _, name, leaf = key.split(".")
        if name == LIDAR:
            raise InputError(f"{key} is given in {source}; describe the lidar under lidar.")
        if name not in own:
            raise InputError(f"{key:.80} is given in {source}; add {name:.80} to sensors")
        own[name][leaf] = value
    if LIDAR in own:
        own[LIDAR] = asdict(lidar) | {"type": "scan", "topic": "scan"}
    scans = any(values.get("type") == "scan" for values in own.values())
    sensors = {}
    for name, values in own.items():
        if "type" not in values:
            raise InputError(f"{source} lacks sensor.{name}.type; give scan or cloud")
        usual: dict[str, Any] = {"topic": name}
        if values["type"] == "cloud":
            usual |= DEPTH_CAMERA if scans else SPINNING_LIDAR
        sensor = sensors[name] = SensorSettings(**usual | values)
        group = name if name == LIDAR else f"sensor.{name}"
        if sensor.range_min >= sensor.range_max:
            raise InputError(
                f"{group}.range_min is not below {group}.range_max in {source}; lower it"
            )
        if len(sensor.masked_sectors or ()) % 2:
            raise InputError(
                f"{group}.masked_sectors has an odd number of angles in {source}; give pairs"
            )
    return sensors
