"""A lockstep run, in memory."""

from collections.abc import Callable

from atv_core.config import RunConfig
from atv_lab.recording import Recording
from atv_lab.report.run_table import RunTable
from atv_sim.lockstep import Lockstep
from atv_sim.world import World


def simulate(config: RunConfig, until: Callable[[World], bool] | None = None) -> RunTable:
    return RunTable(Recording(Lockstep(config).run(until), config.name, config))
