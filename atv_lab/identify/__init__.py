"""Fitting a vehicle model to recorded drives."""
