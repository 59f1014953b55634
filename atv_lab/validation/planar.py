"""The KTH thesis's own two-track model (its equations 3 to 13), in which roll does not act back on
the tyres. Its alarm tables were computed with this."""

import math
from collections.abc import Callable, Iterator

from atv_core.units import GRAVITY
from atv_core.vehicle import Vehicle
from atv_esc.roll import RollModel
from atv_sim.tyres import MODELS, combined_force

STEP_S = 0.002
_FRICTION = 1.0


def lateral_accelerations(
    vehicle: Vehicle, speed: float, steer_at: Callable[[float], float], seconds: float
) -> Iterator[float]:
    """One for each step, at constant speed."""
    arms = (vehicle.cg_to_front_m, -vehicle.cg_to_rear_m)
    stiffnesses = (vehicle.cornering_front_nprad, vehicle.cornering_rear_nprad)
    roll, drift, yaw_rate = RollModel(vehicle), 0.0, 0.0
    for step in range(round(seconds / STEP_S)):
        forces = []
        for axle, (arm, stiffness) in enumerate(zip(arms, stiffnesses, strict=True)):
            steer = 0.0 if axle else steer_at(step * STEP_S)
            linear = stiffness * math.tan(steer - (drift + arm * yaw_rate) / speed)
            grip = _FRICTION * vehicle.corner_masses_kg[2 * axle] * GRAVITY
            grips = (grip * (1 - roll.llt), grip * (1 + roll.llt))
            forces.append(
                sum(combined_force(MODELS.index("fiala"), g, 0.0, linear)[1] for g in grips)
            )
        ay = sum(forces) / vehicle.mass_kg
        drift += (ay - speed * yaw_rate) * STEP_S
        yaw_rate += (arms[0] * forces[0] + arms[1] * forces[1]) / vehicle.yaw_inertia_kgm2 * STEP_S
        roll.step(ay, STEP_S)
        yield ay
