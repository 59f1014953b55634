"""The node graph against the simulator."""

from launch import LaunchDescription

from atv_lab import launching


def generate_launch_description() -> LaunchDescription:
    return launching.simulation()
