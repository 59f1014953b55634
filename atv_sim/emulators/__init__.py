"""Devices as their drivers meet them: at the level of bytes."""
