import subprocess
import sys

import pytest

PROGRAM = """
import numba
from sddm_governor.ros.nodes.process_size import settle

def megabytes():
    return int(open("/proc/self/statm").read().split()[1]) / 256

numba.njit(lambda x: x + 1)(1)
before = megabytes()
settle()
print(before - megabytes(), numba.njit(lambda x: 2 * x)(21))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can give pages back")
def test_the_compilers_pages_are_given_back_and_it_still_works():
    out = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, check=True).stdout
    freed, answer = map(float, out.split())
    assert freed > 20
    assert answer == 42
