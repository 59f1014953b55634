"""Speeds that need no ROS: the ESC's step, the lockstep loop and the NCOM decoder."""

import importlib.util
import time
from collections.abc import Callable

import numpy as np

from atv_core import topics
from atv_core.samples import Ins
from atv_drivers import ncom
from atv_drivers.ncom_log import decode_log
from atv_esc.supervisor import EscSupervisor, Sensors
from atv_lab.resolve import resolve
from atv_sim.lockstep import Lockstep
from atv_sim.world import START_S

_REPEATS = 5
HOUR_OF_PACKETS = 360_000


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def lockstep() -> dict[str, float]:
    """The single turn with `predictive`: every node, codec and emulator, but no files."""
    config, speeds = resolve("single-turn"), []
    for _ in range(_REPEATS):
        loop = Lockstep(config)
        speeds.append(1 / _seconds(loop.run) * (loop.world.time_s - START_S))
    esc = EscSupervisor("predictive", config.vehicle, config.brakes, config.scenario.tuning)
    latest, steps = {}, []
    for _, topic, sample in loop.graph.log:
        latest[topic] = sample
        if isinstance(sample, Ins) and topic is topics.INS:
            sensors = Sensors(sample, latest.get(topics.FEEDBACK), latest.get(topics.WHEEL_SPEEDS))
            began = time.perf_counter()
            esc.step(sensors)
            steps.append(time.perf_counter() - began)
    return {
        "lockstep_speed": float(np.median(speeds)),
        "esc_step_ms": 1000 * float(np.median(steps)),
    }


def commonroad() -> dict[str, float]:
    """Its multi-body model in a steady turn, integrated over each 10 ms by scipy's odeint."""
    if importlib.util.find_spec("vehiclemodels") is None:
        return {}
    from scipy.integrate import odeint
    from vehiclemodels.init_mb import init_mb
    from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
    from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb

    parameters, ticks = parameters_vehicle2(), 300

    def drive() -> None:
        state = init_mb([0, 0, 0, 15, 0, 0, 0], parameters)
        for tick in range(ticks):
            inputs = [0.1 if tick < 30 else 0.0, 0.0]
            state = odeint(
                lambda x, _, u: vehicle_dynamics_mb(x, u, parameters), state, [0, 0.01], (inputs,)
            )[-1]

    return {
        "commonroad_speed": ticks
        / 100
        / float(np.median([_seconds(drive) for _ in range(_REPEATS)]))
    }


def ncom_decoding() -> dict[str, float]:
    random = np.random.default_rng(0)
    minute = b"".join(
        ncom.encode(ncom.Packet._make((10 * tick, *random.uniform(-1, 1, 15).tolist())))
        for tick in range(6000)
    )
    hour = minute * (HOUR_OF_PACKETS // 6000)
    return {"ncom_hour_s": float(np.median([_seconds(lambda: decode_log(hour)) for _ in range(3)]))}
