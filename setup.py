"""Builds the package for both pip and colcon."""

from pathlib import Path

from setuptools import find_packages, setup

NAME = "sddm_governor"
SHARED_FOLDERS = ("config", "launch", "models", "rviz", "worlds")

# The lower bounds are Ubuntu 22.04's versions, so that pip leaves a ROS distro's libraries alone.
REQUIRED = [
    # Not used here. A recent Numba imports it wherever it is installed, as it is beside colcon,
    # and dies on the older one that Ubuntu has.
    "coverage>=7.6.1",
    "matplotlib>=3.5",
    "numba>=0.55",
    "numpy>=1.21",
    "pillow>=9.0",
    "pycollada>=0.6",
    "pyyaml>=5.4",
    "rich>=11.2",
    "scipy>=1.8",
    "trimesh>=4.0",
    "trimesh<5; python_version < '3.11'",  # 5 does not import beside Ubuntu 22.04's NumPy
]
EXTRAS = {
    # Third-party builds of Jazzy, for a machine that has no ROS. Never install them on a robot.
    "ros": [
        "ros-jazzy-diagnostic-msgs==5.3.6",
        "ros-jazzy-geometry-msgs==5.3.6",
        "ros-jazzy-nav-msgs==5.3.6",
        "ros-jazzy-rclpy==7.1.6",
        "ros-jazzy-rmw-fastrtps-cpp==8.4.3",
        "ros-jazzy-rosgraph-msgs==2.0.3",
        "ros-jazzy-sensor-msgs==5.3.6",
        "ros-jazzy-std-msgs==5.3.6",
        "ros-jazzy-std-srvs==5.3.6",
        "ros-jazzy-visualization-msgs==5.3.6",
    ],
    "sdp": ["cvxpy>=1.4"],
    "bags": ["rosbags>=0.10"],
    "peer": ["pytorch-mppi"],
    # The checkers are pinned because each release finds new faults in unchanged code.
    "dev": [
        "hypothesis>=6.36",
        "mypy==2.5.0",
        "playwright",
        "pytest>=7",
        "pytest-timeout",
        "pytest-xdist",
        "ruff==0.17.8",
        "setuptools>=70.1",  # builds the wheel in a test, with no download
        "types-PyYAML",
    ],
}


def shared_files() -> list[tuple[str, list[str]]]:
    """Return the files that go under share/, in the layout that they have here."""
    files = [
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ]
    for folder in SHARED_FOLDERS:
        for path in sorted(Path(folder).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                files.append((f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()]))
    return files


setup(
    name=NAME,
    version="0.2.0",
    description="Fast, safe lidar navigation for ROS 2 with a directional reference governor",
    license="Apache-2.0",
    maintainer="Sddmgovernor maintainers",
    maintainer_email="maintainers@users.noreply.sddmgovernor.example",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["*.css", "*.html", "*.js", "assets/*"]},
    data_files=shared_files(),
    install_requires=REQUIRED,
    # colcon runs pytest only for a package whose `test` extra names it.
    extras_require={**EXTRAS, "test": ["pytest"]},
    zip_safe=False,
    entry_points={
        "console_scripts": [
            f"sddm = {NAME}.cli.main:main",
            f"governor_node = {NAME}.ros.nodes.governor_node:main",
            f"planner_node = {NAME}.ros.nodes.planner_node:main",
            f"simulator_node = {NAME}.ros.nodes.simulator_node:main",
        ]
    },
)
