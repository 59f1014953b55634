"""The KTH thesis's own model (its equations 3 to 13), in which roll does not act back on the tyres.

As in the "bicycle model" that the thesis validates, an axle's wheels share one slip angle.
"""

import math
from collections.abc import Callable, Iterator

from atv_core.units import GRAVITY
from atv_core.vehicle import Vehicle
from atv_esc.roll import RollModel
from atv_sim.tyres import MODELS, combined_force

STEP_S = 0.002
_FRICTION = 1.0
_FIALA = MODELS.index("fiala")


def lateral_accelerations(
    vehicle: Vehicle, speed: float, steer_at: Callable[[float], float], seconds: float
) -> Iterator[float]:
    """One for each step, at constant speed."""
    arms = (vehicle.cg_to_front_m, -vehicle.cg_to_rear_m)
    cornering = (vehicle.cornering_front_nprad, vehicle.cornering_rear_nprad)
    masses = (sum(vehicle.corner_masses_kg[:2]), sum(vehicle.corner_masses_kg[2:]))
    axles = list(zip(arms, cornering, masses, vehicle.axle_roll(), strict=True))
    roll, drift, yaw_rate, ay = RollModel(vehicle), 0.0, 0.0, 0.0
    for step in range(round(seconds / STEP_S)):
        force = moment = 0.0
        for arm, stiffness, mass, (spring, damper) in axles:
            steer = steer_at(step * STEP_S) if arm > 0 else 0.0
            linear = stiffness * math.tan(steer - math.atan((drift + arm * yaw_rate) / speed))
            suspension = spring * roll.roll_rad + damper * roll.roll_rate_radps
            transfer = (mass * ay * vehicle.roll_centre_m + suspension) / vehicle.track_m
            for load in (mass * GRAVITY / 2 - transfer, mass * GRAVITY / 2 + transfer):
                across = combined_force(_FIALA, _FRICTION * load, 0.0, linear)[1] * math.cos(steer)
                force, moment = force + across, moment + arm * across
        ay = force / vehicle.mass_kg
        drift += (ay - speed * yaw_rate) * STEP_S
        yaw_rate += moment / vehicle.yaw_inertia_kgm2 * STEP_S
        roll.step(ay, STEP_S)
        yield ay
