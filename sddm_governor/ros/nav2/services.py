"""The services that Nav2's clients wait for: lifecycle states, and clearing the costmaps."""

from collections.abc import Callable
from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.node import Node
from std_srvs.srv import Trigger

from sddm_governor.ros.nav2 import interfaces

# Types and names. Nav2 ends the names in the costmap's own, and its simple commander in `costmap`.
CLEARING = {
    "ClearEntireCostmap": ("clear_entirely_{}",),
    "ClearCostmapAroundRobot": ("clear_around_{}", "clear_costmap_around_robot"),
    "ClearCostmapExceptRegion": ("clear_except_{}", "clear_costmap_except_region"),
    "ClearCostmapAroundPose": ("clear_around_pose_{}", "clear_costmap_around_pose"),
}


def serve_state(node: Node, name: str, ready: Callable[[], bool]) -> None:
    """Answer get_state as a lifecycle node of this name would, for waitUntilNav2Active."""

    def answer(_: Any, response: Any) -> Any:
        response.current_state = (
            State(id=State.PRIMARY_STATE_ACTIVE, label="active")
            if ready()
            else State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
        )
        return response

    node.create_service(GetState, f"{name}/get_state", answer)


def serve_manager(node: Node) -> None:
    """Tell Nav2's RViz panel that goals may be sent.

    It asks only once, so the answer is yes from the start; a goal is kept during the warm-up.
    """
    name = "lifecycle_manager_navigation/is_active"
    node.create_service(Trigger, name, lambda *_: Trigger.Response(success=True))


def serve_clearing(node: Node, costmap: str, clear: Callable[[], None], *, parts: bool) -> None:
    """Call `clear`, on the executor's thread, on a request to clear a costmap or its `parts`."""

    def answer(_: Any, response: Any) -> Any:
        clear()
        return interfaces.filled(response, {"success": True})

    for kind, names in CLEARING.items():
        if hasattr(interfaces.srv, kind) and (parts or kind == "ClearEntireCostmap"):
            for name in names:
                service = f"{costmap}/{name.format(costmap)}"
                node.create_service(getattr(interfaces.srv, kind), service, answer)
