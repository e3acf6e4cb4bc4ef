#!/bin/sh
# Run a command in a network namespace that has only loopback, since Gazebo's discovery listens on
# every interface. Where none can be made, Gazebo and ROS are only told to keep to this machine.
set -eu
export GZ_IP=127.0.0.1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
loopback='ip link set lo up && ip link set lo multicast on && ip route add 224.0.0.0/4 dev lo'
for options in --net "--net --map-root-user"; do
    if unshare $options sh -c "$loopback" 2>/dev/null; then
        exec unshare $options sh -c "$loopback"' && exec "$@"' sh "$@"
    fi
done
echo "No network namespace could be made, so Gazebo shares this machine's." >&2
exec "$@"
