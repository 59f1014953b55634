"""Tyres and steering, from each axle's force against its slip angle."""

import math

import numpy as np
from scipy.optimize import least_squares

from atv_core.handling import Handling
from atv_core.path import Array
from atv_core.units import GRAVITY
from atv_core.vehicle import Vehicle
from atv_lab.identify.body import STEERING_DRIVE
from atv_lab.identify.drives import Drives, usable
from atv_lab.identify.regression import Estimate, Findings, delayed, fit_plot, regress

_UNITS = {
    "front cornering stiffness": "N/rad a tyre",
    "rear cornering stiffness": "N/rad a tyre",
    "understeer gradient": "°/g",
    "steering offset": "°",
    "friction": "",
}
_NEAR_THE_LIMIT = 0.65  # Of the grip; below it the curve says little of its peak.


def _unknown(note: str) -> Findings:
    return Findings([Estimate(name, unit, note=note) for name, unit in _UNITS.items()])


def cornering(
    drives: Drives, vehicle: Vehicle | None, friction: float, latency_s: float
) -> Findings:
    if not drives.has("steer_rad"):
        return _unknown("needs a steering signal, which this source lacks")
    if vehicle is None:
        return _unknown("needs the vehicle's mass and wheelbase: give --vehicle")
    a, b, wheelbase = vehicle.cg_to_front_m, vehicle.cg_to_rear_m, vehicle.wheelbase_m
    speed, ay, yaw_rate = (
        np.maximum(drives["speed_mps"], 0.1),
        drives["ay_mps2"],
        drives["yaw_rate_radps"],
    )
    steer = delayed(drives["steer_rad"], latency_s)
    gentle = np.abs(ay) < 0.75 * vehicle.rollover_threshold_g * GRAVITY
    keep = usable((speed > 3) & gentle & (np.abs(drives["ax_mps2"]) < 0.7), speed, ay, steer)
    if len(keep) < 300 or np.std(ay[keep]) < 0.3:
        return _unknown(STEERING_DRIVE)

    drift = drives["left_speed_mps"] + vehicle.roll_arm_m * drives["roll_rate_radps"]
    slips = (
        steer - np.arctan((drift + a * yaw_rate) / speed),
        -np.arctan((drift - b * yaw_rate) / speed),
    )
    turning = vehicle.yaw_inertia_kgm2 * drives.rate("yaw_rate_radps") / wheelbase
    forces = (
        vehicle.mass_kg * ay * b / wheelbase + turning,
        vehicle.mass_kg * ay * a / wheelbase - turning,
    )
    grip = _friction(vehicle, forces[0][keep] / (vehicle.mass_kg * b / wheelbase), slips[0][keep])
    softening = np.vectorize(
        Handling(
            vehicle, (grip.value or friction * vehicle.grip_ratio) / vehicle.grip_ratio
        ).softening
    )(ay[keep])

    # Slip is the noisy one, so it is the target. Force lags it by the relaxation length.
    fits = [
        regress(
            [force[keep] * softening, np.gradient(force)[keep] / speed[keep], np.ones(len(keep))],
            slip[keep],
        )
        for force, slip in zip(forces, slips, strict=True)
    ]
    (front, rear), (front_error, rear_error) = (
        [f.values[0] for f in fits],
        [f.errors[0] for f in fits],
    )
    if front < 3 * front_error or rear < 3 * rear_error:
        return _unknown(f"{STEERING_DRIVE}; this drive's slip angles are lost in noise")
    per_g = math.degrees(vehicle.weight_n / wheelbase)
    values = (
        (0.5 / front, 0.5 * front_error / front**2),
        (0.5 / rear, 0.5 * rear_error / rear**2),
        (per_g * (b * front - a * rear), per_g * math.hypot(b * front_error, a * rear_error)),
        # A yawed IMU shifts both axles' slip alike; the steering shifts the front alone.
        (
            math.degrees(fits[1].values[2] - fits[0].values[2]),
            math.degrees(math.hypot(*(f.errors[2] for f in fits))),
        ),
    )
    estimates = [
        Estimate(*named, *value) for named, value in zip(_UNITS.items(), values, strict=False)
    ]
    plots = [
        fit_plot(f"{axle} slip angle (°)", np.degrees(slip[keep]), np.degrees(fit.fitted))
        for axle, slip, fit in zip(("Front", "Rear"), slips, fits, strict=True)
    ]
    return Findings([*estimates, grip], plots)


def _friction(vehicle: Vehicle, acceleration: Array, slip: Array) -> Estimate:
    """From where the front axle's curve flattens."""
    transfer = np.minimum(np.abs(acceleration) / (vehicle.rollover_threshold_g * GRAVITY), 1)
    firmness = 1 - (1 - 2 ** (vehicle.cornering_load_exponent - 1)) * transfer**2

    def miss(values: Array) -> Array:
        slope, friction, offset = values
        use = np.minimum(np.abs(slope * firmness * (slip - offset)) / (3 * friction * GRAVITY), 1)
        return np.asarray(
            np.sign(slip - offset) * friction * GRAVITY * (1 - (1 - use) ** 3) - acceleration
        )

    fit = least_squares(
        miss, (40.0, 0.8, 0.0), bounds=((1, 0.05, -0.2), (2000, 3, 0.2)), x_scale=(40, 1, 0.01)
    )
    friction, reached = float(fit.x[1]), float(np.percentile(np.abs(acceleration), 99)) / GRAVITY
    if reached < _NEAR_THE_LIMIT * friction:
        note = f"not reached at {reached:.2f} g; drive slowly-increasing-steer on low grip"
        return Estimate("friction", "", note=note)
    # About two independent samples a second.
    covariance = np.linalg.pinv(fit.jac.T @ fit.jac) * np.mean(fit.fun**2) * 50
    return Estimate("friction", "", friction, math.sqrt(covariance[1, 1]))
