"""The simulator: plant, terrain, device emulators and the lockstep loop."""
