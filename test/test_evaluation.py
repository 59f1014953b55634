import subprocess

import pytest
from helpers import drive, process, read_summary, wait_until

from atv_core import topics
from atv_lab.report.run_table import RunTable
from atv_lab.studies.evaluation import judge, measure
from atv_lab.sweep.results import highest_safe_speed, pass_rate

SWEEP = """
scenario: quadrant
grid: {esc: [off], speed_mps: [5, 8]}
draws: 2
random: {plant.cg_height_scale: {uniform: [0.95, 1.05]}}
"""


def test_the_proposed_test_passes_simulated_and_from_its_bags(atv, tmp_path):
    assert atv("evaluate", "--vehicle", "G", "--out", tmp_path, "--workers", 2)[0] == 0
    runs = [tmp_path / name for name in ("left", "right", "left-baseline", "right-baseline")]
    assert [read_summary(run)["two_wheel_lift"] for run in runs] == [False, False, True, True]
    assert atv("evaluate", *runs, "--out", tmp_path / "again")[0] == 0
    assert read_summary(tmp_path / "again") == read_summary(tmp_path)


@pytest.mark.parametrize(
    "vehicle", ["A", "B", "J", "N", *(pytest.param(v, marks=pytest.mark.slow) for v in "CDEFGIKLM")]
)
@pytest.mark.parametrize("direction", ["left", "right"])
def test_the_fleet(vehicle, direction):
    trial, baseline = (
        measure(drive("quadrant", vehicle=vehicle, direction=direction, esc=esc))
        for esc in ("predictive", "off")
    )
    assert judge(trial, baseline)[0] == "pass"
    assert trial.peak_load_transfer <= 0.95
    assert trial.speed_share >= 0.65


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"vehicle": "A", "esc": "sea-throttle"}, "fail"),
        ({"vehicle": "prowler", "plant": {"tyre_stiffness_scale": 2}, "speed_mps": 7}, "invalid"),
        ({"vehicle": "H"}, "not challenged"),
        ({"throttle": "speed-control"}, "invalid"),
        ({"path": "single-turn"}, "invalid"),
    ],
    ids=str,
)
def test_other_verdicts(changes, verdict):
    trial, baseline = (
        measure(drive("quadrant", **changes | extra)) for extra in ({}, {"esc": "off"})
    )
    assert judge(trial, baseline)[0] == verdict


@pytest.mark.parametrize(
    ("sensors", "source"), [(False, "roll angle"), (True, "measured wheel loads")]
)
@pytest.mark.parametrize("esc", ["off", "predictive"])
def test_lift_is_judged_without_the_simulators_truth(sensors, source, esc):
    recording = drive("quadrant", esc=esc, suspension_sensors=sensors).recording
    recording.replace_table(topics.TRUTH, {})
    trial = measure(RunTable(recording))
    assert (trial.two_wheel_lift, trial.lift_source) == (esc == "off", source)


def test_the_search_reports_the_threshold(atv, tmp_path):
    assert atv("sim", "j-turn", "--search", "--out", tmp_path)[0] == 0
    summary = read_summary(tmp_path)
    assert summary["threshold_ay_g"] == pytest.approx(0.459, abs=0.02)
    assert summary["esc_threshold_ay_g"] == pytest.approx(0.85 * summary["threshold_ay_g"])


def test_sweep_statistics():
    results = [
        {"passed": passed, "speed_mps": speed} for speed, passed in enumerate([1, 1, 0] + [1] * 7)
    ]
    assert pass_rate(results)["interval"] == pytest.approx([0.596, 0.982], abs=0.001)
    assert highest_safe_speed(results) == 1


def test_a_sweep_resumes_after_a_kill_and_gives_the_same_results(atv, tmp_path):
    (file := tmp_path / "sweep.yaml").write_text(SWEEP)
    atv("sweep", file, "--out", tmp_path / "whole", "--workers", 1)
    journal = tmp_path / "killed/results.jsonl"
    with process(
        "atv_lab", "sweep", file, "--out", journal.parent, "--workers", 1, stdout=subprocess.DEVNULL
    ) as child:
        wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 1)
        child.kill()
    journal.write_text(journal.read_text() + '{"run": 3, "ca')
    assert "resuming" in atv("sweep", file, "--out", journal.parent, "--workers", 2)[1]
    assert (journal.parent / "results.csv").read_text() == (
        tmp_path / "whole/results.csv"
    ).read_text()
    summary = read_summary(tmp_path / "whole")
    assert summary["groups"][0]["highest_safe_speed_mps"] == 5
    worst = summary["worst"][0]
    atv(*worst["command"].split()[1:-1], tmp_path / "worst")
    assert read_summary(tmp_path / "worst")["peak_ay_g"] == worst["peak_ay_g"]


def test_a_sweep_on_a_local_dask_cluster(atv, tmp_path):
    distributed = pytest.importorskip("distributed")
    (file := tmp_path / "sweep.yaml").write_text(SWEEP)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        atv("sweep", file, "--out", tmp_path, "--scheduler", cluster.scheduler_address)
    assert read_summary(tmp_path)["by_esc"]["off"]["passed"] == 2
