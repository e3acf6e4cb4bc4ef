# A Clearpath Jackal with a 270° lidar: the benchmark robot.
/**:
  ros__parameters:
    robot:
      drive: differential
      footprint: "[[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]"
      max_speed: 2.0
      max_acceleration: 2.0
      max_turn_rate: 2.0
      max_turn_acceleration: 4.0
      latency: 0.1
    lidar:
      pose: [0.055, 0.0, 0.3, 0.0, 0.0, 0.0]
      field_of_view: 4.71238898
      beams: 720
      rate: 20.0
      range_min: 0.1
      range_max: 30.0
      noise: 0.01
