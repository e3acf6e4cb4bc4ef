"""What the launch files share. Only `launch_actions` needs ROS."""
