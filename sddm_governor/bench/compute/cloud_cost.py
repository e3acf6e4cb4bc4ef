"""The cost of a depth camera's cloud, beside that of a step on a planar scan."""

import time
from dataclasses import replace

import numpy as np

from sddm_governor.bench.compute.figure import Context, Figure
from sddm_governor.bench.step_timing import TimedFollower
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.navigation.warm_up import warm_up_follower
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.simulation.depth_sensor import DepthSensor
from sddm_governor.simulation.episode import Frame, run_episode
from sddm_governor.simulation.fields import generate_field

CAMERA = {
    "sensors": ["lidar", "camera"],
    "sensor.camera.type": "cloud",
    "sensor.camera.pose": [0.2, 0.0, 0.35, 0.0, 0.1, 0.0],
    "sensor.camera.beams": 640,
    "sensor.camera.rows": 480,
    "robot.height": 0.6,
}
POINT_STEP = 32  # bytes, as drivers send a point with its colour
EVERY = 5  # steps between clouds, which take far longer to simulate than to use
SECONDS, QUICK_SECONDS = 8.0, 0.5


def measure_cloud(context: Context) -> list[Figure]:
    """Drive a field by the lidar, and time a second follower on the clouds seen on the way."""
    settings = context.settings.updated(CAMERA, "the benchmark")
    warm_up_follower(settings)
    field, sensor = generate_field(0, settings.radius), settings.all_sensors["camera"]
    camera, passenger = DepthSensor(sensor), Follower(settings)
    driver = TimedFollower(Follower(context.settings))
    steps, clouds = [], []

    def ride(frame: Frame, _: Replanner) -> None:
        passenger.on_odometry(frame.time, frame.time, frame.pose, frame.velocity)
        steps.append(frame.time)
        if len(steps) % EVERY == 0:
            cloud = _padded(camera.cloud(field.world, frame.pose, frame.time))
            began = time.thread_time()
            passenger.on_cloud(frame.time, cloud, sensor.pose, "camera")
            clouds.append(1e3 * (time.thread_time() - began))

    limit = QUICK_SECONDS if context.quick else SECONDS
    trip = field.world, context.settings, field.start, field.goal
    run_episode(*trip, time_limit=limit, observe=ride, follower=driver)
    cloud, step = np.median(clouds), np.median(driver.milliseconds)
    return [
        Figure("median for 640 x 480 points", cloud, "ms"),
        Figure(f"over a step on {settings.lidar.beams} beams", cloud / step, "times", most=10),
    ]


def _padded(cloud: Cloud) -> Cloud:
    data = np.zeros((cloud.width * cloud.height, POINT_STEP), np.uint8)
    data[:, : cloud.point_step] = np.frombuffer(cloud.data, np.uint8).reshape(len(data), -1)
    return replace(cloud, point_step=POINT_STEP, row_step=POINT_STEP * cloud.width, data=data)
