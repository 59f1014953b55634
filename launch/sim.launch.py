"""The node graph against the simulator."""

from atv_lab import launching
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launching.simulation()
