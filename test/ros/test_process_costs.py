import subprocess
import sys

import pytest

from sddm_governor.ros.tools.process_costs import CostMeter

WORKER = """
import sys, time
print(flush=True)
sys.stdin.readline()
held, end = bytearray(b"x") * 50 * 2**20, time.process_time() + 0.1
while time.process_time() < end:
    pass
del held
print(flush=True)
sys.stdin.readline()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_grandchild_is_named_and_measured_and_its_shell_is_not(tmp_path):
    (tmp_path / "worker.py").write_text(WORKER)
    command = ["sh", "-c", '("$0" "$1"; true); true', sys.executable, str(tmp_path / "worker.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as sh:
        sh.stdout.readline()
        meter = CostMeter(sh.pid)
        sh.stdin.write(b"\n")
        sh.stdout.readline()
        (cost,) = meter.read()
    assert cost.name == "worker" and cost.cpu_seconds >= 0.08
    assert cost.peak_megabytes - cost.megabytes > 40
    assert meter.read() == []
