"""Measure the nodes as processes: start-up, delay from scan to command, CPU and memory."""

from importlib.util import find_spec

from sddm_governor.bench.summary import table
from sddm_governor.errors import InputError
from sddm_governor.result import Result


def run_nodes(seconds: float) -> Result:
    """Run the three nodes on this machine, in real time."""
    if find_spec("rclpy") is None:
        raise InputError("this benchmark needs rclpy, which is absent; source ROS 2 first")
    from sddm_governor.ros.tools.node_benchmark import measure_nodes

    data = measure_nodes(seconds)
    rows = [
        [
            name,
            f"{node['seconds_to_idle']:.2f}",
            f"{node['cpu_share']:.1%}",
            f"{node['rss_mb']:.0f}",
            f"{node['peak_rss_mb']:.0f}",
        ]
        for name, node in data["nodes"].items()
    ]
    paragraphs = (
        f"The {data['robot']} in the embedded simulator's node, with its pose from "
        f"{data['pose_source']}: {data['trips']} trip(s) in {data['seconds']:.0f} s, "
        f"{'and it TOUCHED' if data['collided'] else 'untouched'}.",
        table(["node", "start-up s", "share of a core", "MB driving", "peak MB"], rows),
        f"From a scan to the command that uses it, over {data['scans']} scans: median "
        f"{data['delay_median_ms']:.1f} ms, 99th percentile {data['delay_p99_ms']:.1f} ms.",
    )
    return Result(not data["collided"], data, "\n\n".join(paragraphs))
