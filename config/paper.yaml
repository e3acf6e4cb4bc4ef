# The paper's double integrator: a point with no limits, under its gains and its fixed metric.
/**:
  ros__parameters:
    robot:
      drive: acceleration
      radius: 0.0
      latency: 0.0
    governor:
      margin: 0.015
      gain: 1.0
      stiffness: 1.0
      damping: 2.8284271247461903
      ratios: [4.0]
    lidar:
      pose: [0.0, 0.0, 0.2, 0.0, 0.0, 0.0]
      beams: 180
      rate: 20.0
      range_min: 0.0
      range_max: 30.0
      noise: 0.0
