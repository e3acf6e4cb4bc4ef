"""Lets an action's goals arrive as bytes, as a raw subscription's messages do.

rclpy turns a whole goal into Python objects before it acknowledges it. For a path of 5,000 poses
that takes far longer than the 20 ms that a behaviour tree allows, and holds up control meanwhile.
It has no raw actions, but it finds a type's C functions as capsules on the type's metaclass. So the
request type is given a conversion to Python of its own, which serializes the C message.
"""

import ctypes
from types import SimpleNamespace
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.type_support import check_for_type_support
from unique_identifier_msgs.msg import UUID

from sddm_governor.ros.cdr import PREAMBLE

UUID_SIZE = 16  # bytes before the goal; a multiple of 8, so leaving them out keeps the alignment
_POINTER = ctypes.c_void_p
_new_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, _POINTER, _POINTER, _POINTER)(
    ("PyCapsule_New", ctypes.pythonapi)
)


def with_serialized_goals(kind: Any) -> Any:
    """Return an action type for one server, whose goals have only the bytes of the real ones.

    Those are in `data`, which a reader may empty: rclpy keeps each goal for a quarter of an hour.
    """
    service = kind.Impl.SendGoalService
    check_for_type_support(kind)
    check_for_type_support(service.Request)
    taken = [0]  # the address of the C message in hand

    def to_python(address: int) -> Any:
        taken[0] = address
        data = rclpy_implementation.rclpy_serialize(in_place(), service.Request)
        start, end = len(PREAMBLE), len(PREAMBLE) + UUID_SIZE
        goal = SimpleNamespace(data=data[:start] + data[end:])
        return SimpleNamespace(goal_id=UUID(uuid=list(data[start:end])), goal=goal)

    # This type's "new" C message is the one in hand, which is filled already and not ours to free.
    in_place = _type_with(
        _CREATE_ROS_MESSAGE=ctypes.PYFUNCTYPE(_POINTER)(lambda: taken[0]),
        _CONVERT_FROM_PY=ctypes.PYFUNCTYPE(ctypes.c_bool, _POINTER, _POINTER)(lambda *_: True),
        _DESTROY_ROS_MESSAGE=ctypes.PYFUNCTYPE(None, _POINTER)(lambda _: None),
    )
    request = _type_with(
        type(service.Request),
        _CONVERT_TO_PY=ctypes.PYFUNCTYPE(ctypes.py_object, _POINTER)(to_python),
    )
    send_goal = SimpleNamespace(Request=request, Response=service.Response)
    parts = type("Impl", (kind.Impl,), {"SendGoalService": send_goal})
    return type(kind)(kind.__name__, (kind,), {"Impl": parts})


def _type_with(metaclass: type = type, **functions: Any) -> Any:
    """Return a class whose metaclass has these C functions as capsules, and keeps them alive."""
    capsules = {
        name: _new_capsule(ctypes.cast(function, _POINTER), None, None)
        for name, function in functions.items()
    }
    return type("Capsules", (metaclass,), capsules | {"functions": functions})("Message", (), {})
