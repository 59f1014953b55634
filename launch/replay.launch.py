"""The ESC node on a played bag. It cannot reach an actuator."""

from atv_lab import launching
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launching.replay()
