"""What every test shares: seeded Hypothesis, local-only ROS, and the public data where present."""

import os
import sys
import tarfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# For the helpers here and in tools/. Ubuntu 22.04's pytest has no setting for this.
sys.path[:0] = [str(folder) for folder in Path(__file__).resolve().parents[:2]]

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", "87")
# The matrices are tiny, and BLAS threads would only fight the other test process for its core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public maps, worlds and bags, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SDDM_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data is absent; set SDDM_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def barn(data, tmp_path_factory):
    """The BARN Challenge's worlds, unpacked."""
    folder = tmp_path_factory.mktemp("barn")
    with tarfile.open(data / "barn" / "BARN.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "BARN"
