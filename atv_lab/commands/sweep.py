"""`atv sweep`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

from atv_core import __version__
from atv_core.errors import InputError
from atv_core.files import FORMAT_VERSION
from atv_lab.commands.printing import print_table, with_progress
from atv_lab.report import plots
from atv_lab.report.html import Section, Verdict, number, write_page
from atv_lab.run_folder import claim, write_json, write_rows
from atv_lab.studies.parallel import in_parallel
from atv_lab.studies.sweep import Case, Journal, Result, Sweep, load_sweep, repeat_command, run_case

_JOURNAL = "results.jsonl"
_WORST_SHOWN = 10


def _on_dask(address: str, jobs: list[tuple[Sweep, int, Case]]) -> Iterator[Result]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: run pip install '.[dask]'") from None
    try:
        client = Client(address, timeout="10s")
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    with client:
        for _, result in as_completed(client.map(run_case, jobs, pure=False), with_results=True):
            yield result


def run(arguments: Namespace) -> int:
    sweep, cases = load_sweep(arguments.file)
    out: Path = arguments.out
    if arguments.force or not (out / _JOURNAL).exists():
        claim(out, arguments.force, (_JOURNAL, "results.csv", "summary.json", "report.html"))
    journal = Journal(out / _JOURNAL, sweep, __version__)
    jobs = [
        (sweep, index, case) for index, case in enumerate(cases) if index not in journal.results
    ]
    if journal.results:
        print(f"resuming: {len(journal.results)} of {len(cases)} runs are done")
    done = (
        _on_dask(arguments.scheduler, jobs)
        if arguments.scheduler
        else in_parallel(run_case, jobs, arguments.workers)
    )
    for result in with_progress(done, len(jobs), "sweeping"):
        journal.add(result)
    results = [journal.results[index] for index in range(len(cases))]
    _conclude(sweep, results, out)
    return int(any("error" in result for result in results))


def pass_rate(results: list[Result]) -> dict[str, Any]:
    """With Wilson's 95% interval."""
    passed = sum(result["passed"] for result in results)
    low, high = binomtest(passed, len(results)).proportion_ci(method="wilson")
    return {
        "runs": len(results),
        "passed": passed,
        "pass_rate": passed / len(results),
        "interval": [low, high],
    }


def highest_safe_speed(results: list[Result]) -> float | None:
    """The highest speed tried at which, and below which, every run passed."""
    failed = min((r["speed_mps"] for r in results if not r["passed"]), default=np.inf)
    return max((r["speed_mps"] for r in results if r["speed_mps"] < failed), default=None)


def _rate_text(rate: dict[str, Any]) -> str:
    low, high = rate["interval"]
    return f"{rate['passed']} of {rate['runs']}: {rate['pass_rate']:.1%} ({low:.1%} to {high:.1%})"


def _grouped(results: list[Result], *keys: str) -> dict[tuple[str, ...], list[Result]]:
    groups: dict[tuple[str, ...], list[Result]] = {}
    for result in results:
        groups.setdefault(tuple(result[key] for key in keys), []).append(result)
    return dict(sorted(groups.items()))


def _scatter(sweep: Sweep, results: list[Result]) -> list[str]:
    panels = []
    for key in [*sweep.grid, *sweep.random]:
        if all(isinstance(result["case"][key], int | float) for result in results):
            lines = []
            for passed, label, colour in (
                (True, "passed", plots.COLOURS[0]),
                (False, "failed", plots.COLOURS[1]),
            ):
                points = [
                    (r["case"][key], r["peak_load_transfer"])
                    for r in results
                    if r["passed"] == passed
                ]
                x, y = np.reshape(points, (-1, 2)).T
                lines.append(plots.Line(x, y, label, colour, "o"))
            panels.append(plots.Panel("Peak load transfer", lines, x_label=key))
    return [plots.svg(plots.panel_figure(panels))] if panels and results else []


def _conclude(sweep: Sweep, results: list[Result], out: Path) -> None:
    driven = [result for result in results if "error" not in result]
    notes = sorted({f"could not be run: {r['error']}" for r in results if "error" in r})[:10]
    rates = {esc: pass_rate(group) for (esc,), group in _grouped(driven, "esc").items()}
    groups = [
        {
            "esc": esc,
            "vehicle": vehicle,
            **pass_rate(group),
            "highest_safe_speed_mps": highest_safe_speed(group),
        }
        for (esc, vehicle), group in _grouped(driven, "esc", "vehicle").items()
    ]
    worst = sorted(
        driven, key=lambda r: (r["passed"], r["outcome"] != "tipped", -r["peak_load_transfer"])
    )
    worst = [result | {"command": repeat_command(sweep, result)} for result in worst[:_WORST_SHOWN]]
    summary = {
        "simulated": True,
        "not_run": len(results) - len(driven),
        "by_esc": rates,
        "groups": groups,
        "worst": worst,
    }
    write_json(out / "summary.json", {"format_version": FORMAT_VERSION, **summary})
    columns = dict.fromkeys(
        key for result in results for key in [*result["case"], *result] if key != "case"
    )
    cells = [
        {key: (result["case"] | result).get(key) for key in ["run", *columns]} for result in results
    ]
    write_rows(
        out / "results.csv",
        [
            {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in row.items()}
            for row in cells
        ],
    )

    table = [["ESC", "Vehicle", "Passed (95% interval)", "Highest safe speed tried (m/s)"]]
    table += [
        [g["esc"], g["vehicle"], _rate_text(g), number(g["highest_safe_speed_mps"])] for g in groups
    ]
    cases = [["Run", "Result", "Load transfer", "Path error (m)", "To repeat it"]] + [
        [
            r["run"],
            "passed"
            if r["passed"]
            else "lifted"
            if r["two_wheel_lift"]
            else r["abort_reason"] or "ran wide",
            number(r["peak_load_transfer"]),
            number(r["max_path_error_m"]),
            r["command"],
        ]
        for r in worst
    ]
    rule = f"To pass: complete with no two-wheel lift, within {sweep.corridor_m} m of the path."
    verdicts = [Verdict(esc, _rate_text(rate), "neutral") for esc, rate in rates.items()]
    sections = [
        Section("Pass rates", rule, table, _scatter(sweep, driven)),
        Section("Worst cases", rows=cases),
    ]
    write_page(
        out / "report.html",
        sweep.description or f"Sweep of {sweep.scenario}",
        True,
        verdicts,
        sections,
        notes,
    )
    print_table(table)
    print(
        *notes,
        *(f"simulated, {v.title}: {v.text}" for v in verdicts),
        f"report: {out / 'report.html'}",
        sep="\n",
    )
