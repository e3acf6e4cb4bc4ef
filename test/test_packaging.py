"""The package as it is installed, and the files that describe it."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sddm_governor import __version__
from tools.parameter_reference import reference

ROOT = Path(__file__).resolve().parents[1]
EXECUTABLES = {"sddm", "governor_node", "planner_node", "simulator_node"}
SHARED = ("config", "launch", "models", "rviz", "worlds")
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
# Imports that a robot does without.
OPTIONAL = {"collada", "cvxpy", "trimesh", "nav2_msgs", "rosbags", "torch", "pytorch_mppi"}


def files_under(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}


def lend_compiled_kernels(package):
    """Spare an install half a minute of compiling. Numba trusts a cache by its source's date."""
    for path in (ROOT / "sddm_governor").rglob("*"):
        twin = package / path.relative_to(ROOT / "sddm_governor")
        if path.suffix == ".py":
            shutil.copystat(path, twin)
        elif path.suffix in (".nbi", ".nbc"):
            twin.parent.mkdir(exist_ok=True)
            shutil.copy(path, twin)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """A new environment that holds the wheel, and borrows this one's libraries."""
    folder = tmp_path_factory.mktemp("wheel")
    source, prefix = folder / "source", folder / "prefix"
    for name in (*SHARED, "resource", "sddm_governor"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("LICENSE", "package.xml", "pyproject.toml", "setup.cfg", "setup.py"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", prefix], check=True)
    (site,) = prefix.glob("lib/python*/site-packages")
    libraries = [entry for entry in sys.path if entry.endswith("-packages")]
    (site / "borrowed.pth").write_text("\n".join(libraries))

    def pip(python, *words):
        offline = ["--no-deps", "--no-index", "--disable-pip-version-check"]
        subprocess.run([python, "-m", "pip", *words, *offline], check=True, cwd=folder)

    pip(sys.executable, "wheel", "--no-build-isolation", source)
    pip(prefix / "bin" / "python", "install", "--ignore-installed", *folder.glob("*.whl"))
    shutil.rmtree(source)
    return prefix


def test_the_wheel_holds_every_file_and_executable(prefix):
    assert {path.name for path in (prefix / "bin").iterdir()} >= EXECUTABLES
    (package,) = prefix.glob("lib/python*/site-packages/sddm_governor")
    assert files_under(package) == files_under(ROOT / "sddm_governor")
    for name in SHARED:
        assert files_under(prefix / "share/sddm_governor" / name) == files_under(ROOT / name)
    (metadata,) = prefix.glob("lib/python*/site-packages/sddm_governor-*/METADATA")
    assert f"\nVersion: {__version__}\n" in metadata.read_text()
    assert MANIFEST.findtext("version") == __version__


def test_the_wheel_runs_the_demo_away_from_the_checkout(prefix, tmp_path):
    demo = "run cluttered --start 0 0 0 --goal 10 0 --report demo.html --json"
    lend_compiled_kernels(next(prefix.glob("lib/python*/site-packages/sddm_governor")))
    done = subprocess.run(
        [prefix / "bin" / "sddm", *demo.split()],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"]},  # so that no sourced workspace stands in for the wheel
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["outcome"] == "arrived"
    assert "class Scene" in (tmp_path / "demo.html").read_text(encoding="utf-8")


def test_package_xml_declares_everything_that_is_imported():
    imported = set()
    for path in [*(ROOT / "sddm_governor").rglob("*.py"), *(ROOT / "launch").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    needed = imported - sys.stdlib_module_names - OPTIONAL - {"sddm_governor"}
    declared = {re.sub("^python3-|_py$", "", key.text) for key in MANIFEST.iter("exec_depend")}
    assert {name.lower() for name in needed} <= declared


def test_the_parameter_reference_is_in_step():
    page = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert page == reference(), "run `make docs`"
