# Nav2's regulated pure pursuit. Of four tunings, this one touched nothing in the tuning worlds.
controller_server:
  ros__parameters:
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 2.0
      max_angular_accel: 4.0
      rotate_to_heading_angular_vel: 1.2
      use_velocity_scaled_lookahead_dist: true
      min_lookahead_dist: 0.4
      lookahead_time: 0.6
      use_fixed_curvature_lookahead: true
      curvature_lookahead_dist: 1.5
      regulated_linear_scaling_min_radius: 3.0
      cost_scaling_dist: 0.7
      cost_scaling_gain: 0.9
      inflation_cost_scaling_factor: 5.0
      max_allowed_time_to_collision_up_to_carrot: 0.7

global_costmap/global_costmap:
  ros__parameters:
    footprint_padding: 0.03
    inflation_layer: {inflation_radius: 1.0, cost_scaling_factor: 3.0}
