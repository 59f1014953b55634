# One actuator on the hand lever, with every brake connected.
format_version: 1
actuators: [[fl, fr, rl, rr]]
hand_lever: true
