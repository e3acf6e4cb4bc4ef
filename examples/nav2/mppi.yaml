# Nav2's MPPI controller, tuned for pace on BARN worlds outside the test set.
controller_server:
  ros__parameters:
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      vx_max: 2.0
      wz_max: 2.0
      ax_max: 2.0
      ax_min: -2.0
      az_max: 4.0
      time_steps: 30
      vx_std: 0.6
      wz_std: 0.6
      gamma: 0.005
      open_loop: true
      prune_distance: 6.0
      critics: [ConstraintCritic, CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic,
                PathFollowCritic, PathAngleCritic, PreferForwardCritic]
      CostCritic: {consider_footprint: true}
      PathAlignCritic: {cost_weight: 6.0}
      # The goal takes over from the path one horizon away, so that the robot does not ease off.
      PathFollowCritic: {cost_weight: 20.0, threshold_to_consider: 3.0}
      GoalCritic: {cost_weight: 20.0, threshold_to_consider: 3.0}
