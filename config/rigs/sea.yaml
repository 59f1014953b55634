# SEA's rig: one actuator on the hand lever, with the inside front brake disconnected.
format_version: 1
actuators: [[fr, rl, rr]]
hand_lever: true
mirror_for_right_turns: true
