"""The node graph on the real vehicle. Arm and start it from `atv console`."""

from launch import LaunchDescription

from atv_lab import launching


def generate_launch_description() -> LaunchDescription:
    return launching.vehicle()
