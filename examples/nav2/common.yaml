# Nav2 1.3 for `sddm bench ... --stack`: the simulated jackal, with no map.
# These files hold what differs from the servers' built-in defaults. Start controller_server,
# planner_server, behavior_server and bt_navigator, each with this file and then a controller's:
#   --ros-args --params-file common.yaml --params-file mppi.yaml -p use_sim_time:=true
#   -p NAME:autostart_node:=true -p bond_heartbeat_period:=0.0
# Our figures also had the default tree replan at 2 Hz, by its RateController.
bt_navigator:
  ros__parameters:
    navigators: [navigate_to_pose]
    navigate_to_pose: {plugin: "nav2_bt_navigator::NavigateToPoseNavigator"}
    error_code_names: [compute_path_error_code, follow_path_error_code]
    default_server_timeout: 500

controller_server:
  ros__parameters:
    failure_tolerance: 0.3

local_costmap/local_costmap:
  ros__parameters:
    global_frame: odom
    update_frequency: 10.0
    width: 10
    height: 10
    resolution: 0.05
    inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: 0.7, cost_scaling_factor: 5.0}

global_costmap/global_costmap:
  ros__parameters:
    update_frequency: 5.0
    width: 30
    height: 30
    resolution: 0.05
    inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: 0.7, cost_scaling_factor: 5.0}

/*/*:  # both costmaps
  ros__parameters:
    rolling_window: true
    footprint: "[[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]"
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: /scan
        data_type: LaserScan
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
        obstacle_max_range: 8.0
        raytrace_max_range: 9.0

behavior_server:
  ros__parameters:
    behavior_plugins: [spin, backup, wait]
    spin: {plugin: "nav2_behaviors::Spin"}
    backup: {plugin: "nav2_behaviors::BackUp"}
    wait: {plugin: "nav2_behaviors::Wait"}
