"""The node graph on the real vehicle. Arm and start it from `atv console`."""

from atv_lab import launching
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launching.vehicle()
