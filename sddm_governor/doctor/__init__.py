"""Checks on a robot's scans, odometry, frames and connections."""
