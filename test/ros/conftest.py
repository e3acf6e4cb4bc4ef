"""ROS for one test file at a time, on a domain of the worker's own."""

import os

import pytest

FIRST_DOMAIN = 70


@pytest.fixture(scope="module")
def ros():
    rclpy = pytest.importorskip("rclpy")
    from rclpy.signals import SignalHandlerOptions

    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(FIRST_DOMAIN + worker % 16))
        if os.environ.get("ROS_DISTRO") == "humble":
            patch.setenv("ROS_LOCALHOST_ONLY", "1")
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        yield
        rclpy.shutdown()


@pytest.fixture
def rig(ros, tmp_path):
    from ros.rig import Rig

    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def stranger(rig):
    """A node in another context, which may use another type on one of the rig's topics."""
    from rclpy.node import Node
    from ros.rig import new_context

    node = Node("base", namespace=rig.namespace, context=new_context(), enable_rosout=False)
    yield node
    node.destroy_node()
    node.context.shutdown()
