"""Published measurements against the simulator."""
