# Smac and MPPI for the passages' robots; give it after mppi.yaml. Each robot adds its footprint.
# The car also sets MPPI's motion_model to Ackermann, its min_turning_r to 0.8, and Smac's
# minimum_turning_radius to 0.85.
controller_server:
  ros__parameters:
    progress_checker: {required_movement_radius: 0.2, movement_time_allowance: 6.0}
    FollowPath:
      vx_max: 1.0
      vx_min: -1.0
      wz_max: 1.5
      ax_max: 1.0
      ax_min: -1.0
      az_max: 3.0
      vx_std: 0.3
      wz_std: 0.4
      time_steps: 40
      prune_distance: 2.5
      enforce_path_inversion: true
      critics: [ConstraintCritic, CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic,
                PathFollowCritic, PathAngleCritic]
      CostCritic: {near_collision_cost: 254}
      PathAlignCritic: {cost_weight: 14.0, use_path_orientations: true, offset_from_furthest: 6}
      PathAngleCritic: {mode: 2}
      PathFollowCritic: {cost_weight: 8.0, threshold_to_consider: 1.0}
      GoalCritic: {cost_weight: 8.0, threshold_to_consider: 1.0}

planner_server:
  ros__parameters:
    GridBased:
      plugin: nav2_smac_planner::SmacPlannerHybrid
      motion_model_for_search: REEDS_SHEPP
      minimum_turning_radius: 0.2
      reverse_penalty: 1.3
      analytic_expansion_max_cost: 254.0
      downsample_obstacle_heuristic: false
      lookup_table_size: 5.0
      max_planning_time: 2.0
      smooth_path: false

# The passages leave 8 cm on each side, which cells of 5 cm would close.
local_costmap/local_costmap:
  ros__parameters:
    width: 6
    height: 6
    resolution: 0.025
    footprint_padding: 0.0
    inflation_layer: {inflation_radius: 1.0}

global_costmap/global_costmap:
  ros__parameters:
    update_frequency: 2.0
    width: 22
    height: 22
    resolution: 0.025
    footprint_padding: 0.0
    inflation_layer: {inflation_radius: 1.0}
