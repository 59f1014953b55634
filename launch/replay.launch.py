"""The ESC node on a played bag. It cannot reach an actuator."""

from launch import LaunchDescription

from atv_lab import launching


def generate_launch_description() -> LaunchDescription:
    return launching.replay()
