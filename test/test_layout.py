"""Which package may import which, and that a file's name tells it from every other."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import sddm_governor

ROOT = Path(sddm_governor.__file__).parent
PACKAGES = {path.parent.name for path in ROOT.glob("*/__init__.py")}
CORE = {"control", "sensing", "planning", "navigation"}
# Any of them may also import the modules at the top, such as geometry and outline.
MAY_IMPORT = {
    "control": set(),
    "sensing": set(),
    "planning": {"sensing"},
    "navigation": CORE,
    "formats": {"sensing"},
    "simulation": CORE | {"formats"},
    "report": CORE | {"formats", "simulation"},
    "paper": CORE | {"formats", "simulation"},
    "bringup": {"formats", "simulation"},
    "ros": CORE | {"formats", "simulation"},
    "doctor": CORE | {"formats", "ros"},
    "bench": PACKAGES - {"cli"},
    "cli": PACKAGES,
}


def imported(files):
    """Return every dotted name that the files import, inside functions too."""
    names = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


def packages_in(names):
    return {name.split(".")[1] for name in names if name.startswith("sddm_governor.")} & PACKAGES


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_a_package_imports_only_what_lies_below_it(package):
    names = imported((ROOT / package).rglob("*.py"))
    assert packages_in(names) - {package} <= MAY_IMPORT[package]
    libraries = {name.partition(".")[0] for name in names}
    assert package == "ros" or "rclpy" not in libraries
    assert package == "cli" or not {"argparse", "rich"} & libraries


def test_a_module_at_the_top_that_the_packages_share_imports_none_of_them():
    used = {name.split(".")[1] for name in imported(ROOT.glob("*/**/*.py")) if "." in name}
    assert not packages_in(imported(file for file in ROOT.glob("*.py") if file.stem in used))


def test_no_two_files_have_one_name():
    counts = Counter(file.name for file in ROOT.rglob("*.py") if file.name != "__init__.py")
    assert not [name for name, count in counts.items() if count > 1]
