"""The robotic test driver: steering, speed, run sequence and the arbiter."""
