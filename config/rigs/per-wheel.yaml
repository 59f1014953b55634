# One actuator for each wheel.
format_version: 1
actuators: [[fl], [fr], [rl], [rr]]
