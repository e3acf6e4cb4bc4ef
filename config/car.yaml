# A small car with a 360° lidar. Its base frame is the middle of the rear axle.
/**:
  ros__parameters:
    robot:
      drive: ackermann
      footprint: "[[0.55, 0.2], [-0.15, 0.2], [-0.15, -0.2], [0.55, -0.2]]"
      min_turning_radius: 0.8
      max_speed: 2.0
      max_acceleration: 2.0
      latency: 0.1
    lidar:
      pose: [0.2, 0.0, 0.25, 0.0, 0.0, 0.0]
      beams: 720
      rate: 20.0
      range_min: 0.1
      range_max: 30.0
      noise: 0.01
