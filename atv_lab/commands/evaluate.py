"""`atv evaluate`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from atv_core.config import RunConfig
from atv_core.errors import InputError
from atv_core.files import FORMAT_VERSION
from atv_core.scenario import ESC_MODES
from atv_lab.commands.printing import print_table, with_progress
from atv_lab.options import scenario_changes
from atv_lab.recording import Recording
from atv_lab.report import plots
from atv_lab.report.html import Section, Verdict, number, write_page
from atv_lab.report.page import write_report
from atv_lab.report.run_table import RunTable
from atv_lab.resolve import resolve
from atv_lab.run_folder import claim, simulate_into, write_json, write_results, write_rows
from atv_lab.simulate import simulate
from atv_lab.studies.evaluation import (
    DIRECTIONS,
    VERDICTS,
    Trial,
    assess,
    measure,
    vehicle_specific_speed,
)
from atv_lab.studies.parallel import in_parallel

FLEET = "ABCDEFGHIJKLMN"
_OWN_FILES = ("summary.json", "report.html")
_MOODS = {"pass": "good", "fail": "bad"}
Changes = dict[str, Any]


def _config(changes: Changes, direction: str, baseline: bool, own_speed: bool) -> RunConfig:
    changes = changes | {"direction": direction} | ({"esc": "off"} if baseline else {})
    if own_speed:
        changes["speed_mps"] = vehicle_specific_speed(resolve("quadrant", changes).vehicle)
    return resolve("quadrant", changes)


def _drive(job: tuple[RunConfig, Path, bool]) -> RunTable:
    run = simulate_into(*job)
    write_results(run, job[1])
    return run


def _try(config: RunConfig) -> Trial:
    return measure(simulate(config))


def _rows(runs: list[RunTable], trials: list[Trial]) -> list[list[str]]:
    header = [
        "Run",
        "Entry (m/s)",
        "Two-wheel lift",
        "Judged from",
        "Path error (m)",
        "Load transfer",
    ]
    return [[*header, "Speed / threshold speed"]] + [
        [
            run.label,
            number(trial.entry_speed_mps),
            "yes" if trial.two_wheel_lift else "no",
            trial.lift_source,
            number(trial.path_error_m),
            number(trial.peak_load_transfer),
            "–" if trial.two_wheel_lift else number(trial.speed_share),
        ]
        for run, trial in zip(runs, trials, strict=True)
    ]


def _conclude(runs: list[RunTable], baselines: list[RunTable], out: Path) -> int:
    everything = [*runs, *baselines]
    trials = [measure(run) for run in everything]
    result = assess(trials[: len(runs)], trials[len(runs) :])
    simulated = any(run.simulated for run in everything)
    write_json(
        out / "summary.json", {"format_version": FORMAT_VERSION, "simulated": simulated, **result}
    )
    for run, trial in zip(everything, trials, strict=True):
        run.label = f"{trial.direction}, {run.label}"
    order = sorted(range(len(trials)), key=lambda index: trials[index].direction)
    everything, trials = [everything[i] for i in order], [trials[i] for i in order]
    verdicts = [
        Verdict(
            f"{side}: {result[side]['verdict']}",
            result[side]["reason"],
            _MOODS.get(result[side]["verdict"], "neutral"),
        )
        for side in DIRECTIONS
    ]
    rows = _rows(everything, trials)
    section = Section(
        f"SEA's proposed test: {result['verdict']}", "Path error counts up to a lift.", rows
    )
    write_report(everything, out / "report.html", verdicts=verdicts, first=[section])
    print_table(rows)
    print(*(f"{verdict.title} ({verdict.text})" for verdict in verdicts), sep="\n")
    print(f"{'simulated ' * simulated}verdict: {result['verdict']}\nreport: {out / 'report.html'}")
    return int(result["verdict"] != "pass")


def run(arguments: Namespace) -> int:
    changes, out = scenario_changes(vars(arguments)), arguments.out
    if arguments.bags:
        if changes or arguments.fleet or arguments.vehicle_speed:
            raise InputError(
                "recordings are judged as they are: leave out the simulation's options"
            )
        runs = [RunTable(Recording.from_bag(bag)) for bag in arguments.bags]
        claim(out, arguments.force, _OWN_FILES)
        baselines = [run for run in runs if run.config.scenario.esc == "off"]
        return _conclude([run for run in runs if run not in baselines], baselines, out)
    if arguments.fleet:
        return _fleet(changes, arguments)
    jobs = [
        (
            _config(changes, side, baseline, arguments.vehicle_speed),
            out / f"{side}{'-baseline' * baseline}",
            arguments.force,
        )
        for baseline in (False, True)
        for side in DIRECTIONS
    ]
    for _, folder, _ in jobs if not arguments.force else ():
        claim(folder, force=False)
    claim(out, arguments.force, _OWN_FILES)
    runs = list(with_progress(in_parallel(_drive, jobs, arguments.workers), len(jobs), "driving"))
    return _conclude(runs[:2], runs[2:], out)


def _fleet(changes: Changes, arguments: Namespace) -> int:
    wanted = changes.pop("esc", "predictive")
    modes = list(dict.fromkeys(ESC_MODES if wanted == "all" else wanted.split(",")))
    if "vehicle" in changes:
        raise InputError("--fleet drives all 14 vehicles: leave out --vehicle")
    configs = {}
    for mode in modes:
        # KTH's strategies need a brake for each wheel.
        rig = {"rig": "per-wheel"} if mode.startswith("kth") else {}
        for name in FLEET:
            for side in DIRECTIONS:
                own = rig | changes | {"vehicle": name, "esc": mode}
                configs[mode, name, side] = _config(own, side, False, arguments.vehicle_speed)
                if ("off", name, side) not in configs:
                    configs["off", name, side] = _config(own, side, True, arguments.vehicle_speed)
    claim(arguments.out, arguments.force, (*_OWN_FILES, "fleet.csv"))
    done = in_parallel(_try, list(configs.values()), arguments.workers)
    trials = dict(zip(configs, with_progress(done, len(configs), "driving"), strict=True))
    results = {
        mode: {
            name: assess(*([trials[m, name, side] for side in DIRECTIONS] for m in (mode, "off")))
            for name in FLEET
        }
        for mode in modes
    }
    out = arguments.out
    write_json(
        out / "summary.json",
        {"format_version": FORMAT_VERSION, "simulated": True, "fleet": results},
    )
    write_rows(
        out / "fleet.csv",
        [
            {"esc": mode, "vehicle": name, **trial._asdict()}
            for (mode, name, _), trial in trials.items()
        ],
    )
    return _compare(results, {name: configs["off", name, "left"] for name in FLEET}, out)


def _worst(result: dict[str, Any], key: str, pick: Any = max) -> float:
    return float(pick(result[side][key] or 0.0 for side in DIRECTIONS))


def _compare(results: dict[str, dict[str, Any]], configs: dict[str, RunConfig], out: Path) -> int:
    thresholds = {name: config.vehicle.rollover_threshold_g for name, config in configs.items()}
    table = [["Vehicle", "Threshold (g)", *results]] + [
        [
            name,
            f"{thresholds[name]:.3f}",
            *(by_name[name]["verdict"] for by_name in results.values()),
        ]
        for name in FLEET
    ]
    figure, cells = plots.grid(1, 2, 3.6)
    for axes, key, title in zip(
        cells,
        ("peak_load_transfer", "path_error_m"),
        ("Peak load transfer", "Path error, up to a lift (m)"),
        strict=True,
    ):
        names = sorted(FLEET, key=thresholds.__getitem__)
        for mode, by_name in results.items():
            axes.plot(names, [_worst(by_name[name], key) for name in names], "o-", ms=4, label=mode)
        axes.set(title=title, xlabel="Vehicle, by rising threshold")
    cells[1].legend()
    sections = [
        Section(
            "Verdicts", "A to F and H to M are approximate: G, scaled.", table, [plots.svg(figure)]
        )
    ]
    verdicts = []
    for mode, by_name in results.items():
        found = [result["verdict"] for result in by_name.values()]
        counts = ", ".join(f"{found.count(v)} {v}" for v in reversed(VERDICTS) if v in found)
        verdicts.append(
            Verdict(mode, counts, "bad" if {"fail", "invalid"} & set(found) else "good")
        )
        header = [
            "Vehicle",
            "Left",
            "Right",
            "Load transfer",
            "Path error (m)",
            "Speed / threshold speed",
        ]
        rows = [
            [
                name,
                *(f"{result[side]['verdict']}: {result[side]['reason']}" for side in DIRECTIONS),
                number(_worst(result, "peak_load_transfer")),
                number(_worst(result, "path_error_m")),
                number(_worst(result, "speed_share", min)),
            ]
            for name, result in by_name.items()
        ]
        sections.append(Section(mode, rows=[header, *rows]))
    write_page(out / "report.html", "SEA's proposed test on 14 vehicles", True, verdicts, sections)
    print_table(table)
    print(
        *(f"simulated, {v.title}: {v.text}" for v in verdicts),
        f"report: {out / 'report.html'}",
        sep="\n",
    )
    return int(any(verdict.mood == "bad" for verdict in verdicts))
