# What version 1 offered. Later versions may add to it, and never take away.
flags:
  run: [--start, --goal, --robot, --known-map, --bound, --set, --seed, --time-limit, --trace, --report,
    --json]
  plan: [--start, --goal, --radius, --shortest, --json]
  paper: [--out, --map, --start, --goal, --json]
  bench barn: [--worlds, --seeds, --bound, --set, --compare, --peer, --jobs, --out, --json]
  bench fields: [--worlds, --seeds, --bound, --set, --compare, --peer, --jobs, --out, --json]
  bench compute: [--data, --quick, --json]
  bench ros: [--seconds, --json]
  doctor: [--seconds, --namespace, --scan, --odom, --input-timeout, --out, --json]
parameters: [robot.drive, robot.radius, robot.footprint, robot.max_speed, robot.max_acceleration,
  robot.max_turn_rate, robot.max_turn_acceleration, robot.latency, robot.min_speed, robot.min_turn_rate,
  lidar.pose, lidar.trusted_range, lidar.field_of_view, lidar.beams, lidar.rate, lidar.range_min,
  lidar.range_max, lidar.noise, lidar.no_return, goal.xy_tolerance, goal.yaw_tolerance, goal.patience,
  path.max_deviation, governor.rate, governor.margin, governor.bound, governor.peak, governor.ratios,
  governor.gain, governor.stiffness, governor.damping, planner.rate, planner.resolution, input_timeout,
  pose_source, odom_frame, base_frame, enable_stamped_cmd_vel]
node_parameters:
  planner: [map_file, map_frame, goal, goal_frame]
  simulator: [world, start, seed, real_time_factor, publish_clock, publish_map_frame]
launch_arguments:
  navigation: [robot, namespace, use_sim_time, rviz, map, goal, namespaced_tf]
  simulation: [robot, namespace, use_sim_time, rviz, map, goal, world, start, seed, real_time_factor]
  gazebo: [robot, namespace, use_sim_time, rviz, map, goal, world, start, headless, render_engine]
python:
  Balls: [centres, radii]
  Balls.distances: [point, metrics, margin]
  Certificate: [point, centre, axis, along, across, bound, distance]
  Certificate.leeway: []
  Certificate.metrics: []
  Certificate.semi_axes: [level]
  Combined: [first, others]
  Combined.distances: [point, metrics, margin]
  ExactBound: [system]
  ExactBound.peaks: [state, point, metrics]
  Governor: [bound, point, gain, along, across]
  Governor.step: [state, path, obstacles, period, margin, swing]
  Governor.relocate: [state, candidates, obstacles, margin]
  LinearSystem: [a, b, k, dimension]
  LinearSystem.at_rest: [point]
  LinearSystem.error: [state, point]
  LinearSystem.control: [state, point]
  LinearSystem.advance: [state, point, seconds]
  LinearSystem.spring_and_damper: []
  LyapunovBound: [system]
  SdpBound: [system]
  Step: [certificate, projected_goal]
  Step.safe: []
  Walls: [normals, offsets]
  Walls.box: [low, high]
  Walls.distances: [point, metrics, margin]
  directional_matrix: [direction, along, across]
  double_integrator: [stiffness, damping, dimension]
  integrator_chain: [gains, dimension]
  triple_integrator: [position_gain, velocity_gain, acceleration_gain, dimension]
robots:
  jackal:
    robot.footprint: '[[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]'
    robot.max_speed: 2.0
    robot.max_acceleration: 2.0
    robot.max_turn_rate: 2.0
    robot.max_turn_acceleration: 4.0
    lidar.pose: [0.055, 0.0, 0.3, 0.0, 0.0, 0.0]
    lidar.field_of_view: 4.71238898
    lidar.rate: 20.0
    lidar.range_max: 30.0
  turtlebot3:
    robot.radius: 0.11
    robot.max_speed: 0.22
    robot.max_acceleration: 1.0
    robot.max_turn_rate: 2.8
    robot.max_turn_acceleration: 3.2
    lidar.pose: [0.0, 0.0, 0.18, 0.0, 0.0, 0.0]
    lidar.beams: 360
    lidar.rate: 5.0
    lidar.range_min: 0.12
    lidar.range_max: 3.5
    lidar.no_return: zero
  paper:
    robot.drive: acceleration
    robot.radius: 0.0
    robot.latency: 0.0
    lidar.pose: [0.0, 0.0, 0.2, 0.0, 0.0, 0.0]
    lidar.beams: 180
    lidar.rate: 20.0
    lidar.range_min: 0.0
    lidar.range_max: 30.0
    lidar.noise: 0.0
    governor.ratios: [4.0]
    governor.gain: 1.0
    governor.stiffness: 1.0
    governor.damping: 2.8284271247461903
json:
  run corridor --start 0 0 0 --goal 0.5 0 --trace trace.csv --report report.html: [outcome, reason,
    seconds, metres, min_clearance, trace, report]
  plan open.map --start 0.5 0.5 --goal 2.5 2.5 --radius 0.1 --shortest: [outcome, length, path, search_seconds]
  paper metric --out paper: [page, experiments.metric.ok, experiments.metric.euclidean, experiments.metric.directional]
  bench fields --worlds 0 --jobs 1 --out bench: [benchmark, simulator, robot, robot_changed, set,
    worlds, seeds, variants.0.name, variants.0.runs, variants.0.arrived, variants.0.touched, variants.0.mean_seconds,
    variants.0.worst_seconds, variants.0.score, variants.0.time_ratio, variants.0.min_clearance, variants.0.top_speed,
    variants.0.reversals_per_metre, variants.0.peak_jerk, variants.0.step_ms, variants.0.groups.posts.runs,
    variants.0.groups.posts.arrived, variants.0.groups.posts.touched, variants.0.groups.posts.mean_seconds,
    variants.0.groups.posts.worst_seconds, variants.0.groups.posts.score, variants.0.groups.posts.time_ratio,
    variants.0.groups.posts.min_clearance, variants.0.groups.posts.top_speed, variants.0.groups.posts.reversals_per_metre,
    variants.0.groups.posts.peak_jerk, variants.0.groups.posts.step_ms, failures]
csv:
  trace.csv: [t, x, y, yaw, vx, vy, turn_rate, clearance, command_x, command_y, command_turn, gx,
    gy, leeway, state, reason]
  bench/runs.csv: [variant, world, kind, seed, outcome, seconds, score, metres, min_clearance, top_speed,
    reversals_per_metre, peak_jerk, step_ms, reason]
