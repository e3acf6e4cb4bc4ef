name: ROS 2

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  without-a-distro:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  colcon:
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container: ros:${{ matrix.distro }}
    defaults:
      run:
        shell: bash
    env:
      DEBIAN_FRONTEND: noninteractive
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/sddm_governor

      - name: Install the dependencies
        run: |
          apt-get update
          apt-get install -y python3-pip python3-venv
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install -y --from-paths src --skip-keys "ros_gz_bridge ros_gz_sim rviz2"

      - name: Install Numba beside the distro's NumPy
        if: matrix.distro != 'humble'
        run: |
          numpy=$(python3 -c "import numpy; print(numpy.__version__)")
          pip install --break-system-packages --ignore-installed --no-deps "coverage>=7.6.1"
          pip install --break-system-packages numba "numpy==$numpy"

      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build

      - name: Run the installed package away from its source
        run: |
          source install/setup.bash
          cd /tmp
          ros2 run sddm_governor sddm run cluttered --start 0 0 0 --goal 10 0 --report demo.html

      - name: Test
        run: |
          source install/setup.bash
          make -C src/sddm_governor pytest
