import contextlib
import csv
import gc
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from atv_lab.resolve import resolve
from atv_lab.simulate import simulate
from atv_sim.wiring import Wires

ROOT = Path(__file__).parents[1]


def real_input(name):
    file = ROOT.parent / "shared/data" / name
    if not file.exists():
        pytest.skip(f"the real recording {name} is not beside the checkout")
    return file


def drive(scenario, **changes):
    return simulate(resolve(scenario, changes))


def read_columns(file):
    with file.open() as stream:
        rows = list(csv.DictReader(stream))
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text())


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def table_of(file, points):
    file.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    return str(file)


@contextlib.contextmanager
def process(*words, env=None, **options):
    """A Python module as a child process, which is gone when the block ends."""
    child = subprocess.Popen(
        [sys.executable, "-m", *map(str, words)], env=os.environ | (env or {}), text=True, **options
    )
    try:
        yield child
    finally:
        child.terminate()
        try:
            child.wait(20)
        except subprocess.TimeoutExpired:
            child.kill()


def wait_until(condition, seconds=60, pause=lambda: time.sleep(0.05)):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause()


@contextlib.contextmanager
def on_the_bench(world, hardware):
    """The emulated devices in real time, on pseudo-terminals and loopback UDP."""
    wires, done = Wires(world.ports, world.oxts, hardware.oxts), threading.Event()

    def serve():
        tick = time.monotonic()
        while not done.is_set():
            tick += 0.01  # A real unit's clock does not slip.
            world.step()
            wires.receive(0)
            while (left := tick - time.monotonic()) > 0:
                wires.receive(left)

    sys.setswitchinterval(1e-4)  # The test's own thread must not hold the devices up.
    gc.freeze()
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        wires.close()
