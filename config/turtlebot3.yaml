# A TurtleBot3 Burger with its 360° lidar, which reads 0 for no return.
/**:
  ros__parameters:
    robot:
      drive: differential
      radius: 0.11
      max_speed: 0.22
      max_acceleration: 1.0
      max_turn_rate: 2.8
      max_turn_acceleration: 3.2
      latency: 0.1
    lidar:
      pose: [-0.032, 0.0, 0.18, 0.0, 0.0, 0.0]
      beams: 360
      rate: 5.0
      range_min: 0.12
      range_max: 3.5
      noise: 0.01
      no_return: zero
