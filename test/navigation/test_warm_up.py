"""No kernel may be compiled while the robot moves."""

import subprocess
import sys
from pathlib import Path

# A fresh process, since this one has met kernels in other tests.
SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from trips import *
from walkers import *
from sddm_governor.geometry import Pose
from sddm_governor.navigation.warm_up import warm_up_follower, warm_up_replanner

def compiled():
    modules = [m for name, m in sys.modules.items() if name.startswith("sddm_governor.")]
    return {
        (kernel.__name__, str(signature))
        for module in modules if ".simulation" not in module.__name__
        for kernel in vars(module).values() if isinstance(kernel, Dispatcher)
        for signature in kernel.signatures
    }

warm_up_follower(robot())
warm_up_replanner(robot())
before = compiled()
assert before
trip = Trip(door(0.55), goal=(6, 0), yaw=1.0, start=Pose(0, -2.24, 0))
trip.replanner.set_map(door(0.55).grid_map(0.05))
trip.arrive(6, 0)
trip.follow((6, 0), (4, 0)).run(2.5).follow().run(2)
Trip(door(0.3), goal=(6, 0)).reach("blocked")
Trip(peopled(room(), person((0, 6, 0), (6, 0, 1))), goal=(6, 0)).arrive(6, 0)
print(sorted(compiled() - before))
"""


def test_a_trip_compiles_nothing_after_the_warm_up():
    tests = Path(__file__).parents[1]
    setup = f"import sys; sys.path[:0] = {[str(tests), str(tests.parent)]}\n"
    ran = subprocess.run([sys.executable, "-c", setup + SCRIPT], capture_output=True, text=True)
    assert ran.stdout.strip() == "[]", ran.stdout + ran.stderr
