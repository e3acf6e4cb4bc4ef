"""Numbers and poses in an SDF file. A pose is a 4 x 4 matrix."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_COORDINATE, MAX_NESTING

UPRIGHT = math.cos(0.01)  # leaves room for a right angle written as 1.57
_FRAMES = ("model", "link", "joint", "frame")
_ATTRIBUTES = ("relative_to", "frame", "degrees", "rotation_format")
_IDENTITY = np.eye(4)


def numbers(parent: Element, tag: str, count: int, where: str) -> list[float]:
    """Return the `count` numbers in a child element. `where` names the parent, for the error."""
    text = parent.findtext(tag)
    wanted = "a number" if count == 1 else f"{count} numbers with spaces between"
    if text is None:
        found = ", ".join(f"<{child.tag}>" for child in parent) or "nothing"
        raise InputError(f"{where} has {found:.80} but no <{tag}>; add it, with {wanted}")
    try:
        values = [float(word) for word in text.split(maxsplit=count)]
    except ValueError:
        values = []
    if len(values) == count and all(abs(value) <= MAX_COORDINATE for value in values):
        return values
    if re.search(r"\d,\d", text):
        wanted += ", and a decimal point in place of any decimal comma"
    raise InputError(f"<{tag}> is {text.strip()!r:.80} in {where}; give {wanted}")


def written_pose(element: Element, where: str) -> Array:
    """Return an element's <pose> as written, whatever frame it is relative to."""
    pose = element.find("pose")
    if pose is None:
        return _IDENTITY
    for name in pose.attrib:
        if name not in _ATTRIBUTES and (meant := misspelling_of(name, _ATTRIBUTES)):
            raise InputError(f"the pose of {where} has {name:.80}; did you mean {meant}?")
    if not (pose.text or "").strip():
        return _IDENTITY
    form = pose.get("rotation_format", "euler_rpy")
    if form == "quat_xyzw":
        values = numbers(element, "pose", 7, where)
        rotation = _from_quaternion(*values[3:])
    elif form == "euler_rpy":
        values = numbers(element, "pose", 6, where)
        in_degrees = pose.get("degrees", "").strip().lower() in ("true", "1")
        rotation = _from_angles(*(map(math.radians, values[3:]) if in_degrees else values[3:]))
    else:
        raise InputError(f"rotation_format is {form!r:.40} in {where}; give euler_rpy or quat_xyzw")
    matrix = _IDENTITY.copy()
    matrix[:3, :3], matrix[:3, 3] = rotation, values[:3]
    return matrix


def _from_angles(roll: float, pitch: float, yaw: float) -> list[list[float]]:
    cr, cp, cy = map(math.cos, (roll, pitch, yaw))
    sr, sp, sy = map(math.sin, (roll, pitch, yaw))
    return [
        [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
        [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
        [-sp, cp * sr, cp * cr],
    ]


def _from_quaternion(x: float, y: float, z: float, w: float) -> list[list[float]]:
    norm = x * x + y * y + z * z + w * w
    s = 2 / norm if norm > 1e-12 else 0.0  # Gazebo takes a zero quaternion for no rotation
    return [
        [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
        [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
        [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
    ]


class Scope:
    """The world or one model: the frames that it names, and where each lies in the world.

    `state` is its entry in the world's saved <state>, whose poses are in the world's frame and
    replace the written ones.
    """

    def __init__(self, element: Element, state: Element | None, source: str, outer: "Scope | None"):
        self.element, self.source, self.outer = element, source, outer
        self.prefix: str = f"{outer.prefix}{element.get('name', 'model')}::" if outer else ""
        self._frames = {child.get("name"): child for child in element if child.tag in _FRAMES}
        self._states = {(c.tag, c.get("name")): c for c in (() if state is None else state)}
        self._poses: dict[Element, Array] = {}
        self._inner: dict[Element, Scope] = {}
        self.scale: Array = outer.scale if outer else np.ones(3)
        if outer and state is not None and state.find("scale") is not None:
            self.scale = np.array(numbers(state, "scale", 3, outer.describe(element)))

    def describe(self, child: Element) -> str:
        """Return a child's full name and the file's, for a message."""
        return f"{self.prefix + child.get('name', child.tag):.120} in {self.source}"

    def inner(self, model: Element) -> "Scope":
        """Return the scope of a model inside this one."""
        if model not in self._inner:
            state = self._states.get(("model", model.get("name")))
            self._inner[model] = Scope(model, state, self.source, self)
        return self._inner[model]

    def pose(self, child: Element, link: Element | None = None, depth: int = 0) -> Array:
        """Return the world pose of one of this scope's frames, or of a shape on its `link`."""
        if child not in self._poses:
            self._poses[child] = self._resolve(child, link, depth)
        return self._poses[child]

    def _resolve(self, child: Element, link: Element | None, depth: int) -> Array:
        where = self.describe(child if link is None else link)
        if depth > MAX_NESTING:
            raise InputError(
                f"the pose of {where} is relative to itself, or to a chain of over {MAX_NESTING} "
                "frames; give it relative to its parent"
            )
        state = self._states.get((child.tag, child.get("name")))
        if state is not None and state.find("pose") is not None:
            return written_pose(state, f"the <state> of {where}")
        if child.get("placement_frame"):
            raise InputError(f"{where} is placed by a placement_frame; give the model's own pose")
        pose = child.find("pose")
        name = None if pose is None else pose.get("relative_to") or pose.get("frame")
        if not name and child.tag == "joint":
            name = child.findtext("child")
        name = name or child.get("attached_to")
        if name:
            parent = self._named(name.strip(), where, depth + 1)
        else:
            parent = self._own(depth + 1) if link is None else self.pose(link, None, depth + 1)
        return parent @ written_pose(child, where)

    def _own(self, depth: int) -> Array:
        return self.outer.pose(self.element, None, depth) if self.outer else _IDENTITY

    def _named(self, name: str, where: str, depth: int) -> Array:
        if name in self._frames:
            return self.pose(self._frames[name], None, depth)
        if name == "__model__":
            return self._own(depth)
        if name == "world":
            return _IDENTITY
        model, _, rest = name.partition("::")
        if rest and model in self._frames:
            return self.inner(self._frames[model])._named(rest, where, depth)
        raise InputError(
            f"the pose of {where} is relative to {name!r:.80}, which is not a frame there; "
            "name a model, link, joint or frame beside it"
        )
