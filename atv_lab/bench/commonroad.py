"""CommonRoad's multi-body model, the yardstick for the lockstep loop."""

import time
from collections.abc import Callable
from typing import Any

from scipy.integrate import odeint, solve_ivp
from vehiclemodels.init_mb import init_mb
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb

from atv_sim.plant import TICK_S

_TICKS = 300
# Each takes the model and a state, and gives the state a tick later.
INTEGRATORS: dict[str, Callable[[Any, Any], Any]] = {
    "odeint": lambda model, state: odeint(model, state, (0, TICK_S), tfirst=True)[-1],
    "solve_ivp": lambda model, state: solve_ivp(model, (0, TICK_S), state).y[:, -1],
}


def multi_body_speed(integrator: str, speed_mps: float) -> float:
    """In times real time, steering into a steady turn."""
    parameters = parameters_vehicle2()
    state = init_mb([0, 0, 0, speed_mps, 0, 0, 0], parameters)
    inputs = [0.0, 0.0]  # Steering rate and acceleration.

    def model(_: float, at: Any) -> Any:
        return vehicle_dynamics_mb(at, inputs, parameters)

    began = time.perf_counter()
    for tick in range(_TICKS):
        inputs[0] = 0.1 if tick < 30 else 0.0
        state = INTEGRATORS[integrator](model, state)
    return _TICKS * TICK_S / (time.perf_counter() - began)
