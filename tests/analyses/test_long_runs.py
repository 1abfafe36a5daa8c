"""Workers, interruptions and checkpoints."""

import io
import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from support import paper_study, trial, trial_study

import netbenefit as nb
from netbenefit.core import jobs


def wait_until(condition):
    deadline = time.monotonic() + 120  # a guard against hanging, not a measure of speed
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def small_simulation(n_datasets=6, wtp=20_000, **options):
    def generate(seed, n):
        rng = np.random.default_rng(seed)
        return pd.DataFrame(
            {
                "arm": [0, 1] * n,
                "qaly": rng.normal(size=2 * n),
                "cost": rng.random(2 * n),
            }
        )

    def analyze(data, seed):
        return nb.nbs(
            nb.Study(data, treatment="arm", effect="qaly", cost="cost"),
            wtp,
            n_boot=10,
            seed=seed,
        )

    return nb.simulate(
        generate, analyze, {"n": [20, 30]}, n_datasets, **options
    ).estimates()


def test_dask_gives_the_local_result_even_if_a_worker_dies(monkeypatch):
    distributed = pytest.importorskip("distributed")

    def run(n_jobs):
        return nb.nbs(
            paper_study(), 2, "x", n_boot=600, seed=1, n_jobs=n_jobs
        ).estimates()

    local = run(1)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert run(-1).equals(local) and small_simulation(n_jobs=-1).equals(
            small_simulation()
        )
        victims = list(client.run(os.getpid).values())[:1]
        victim = psutil.Process(victims[0])
        # The bar is told of each finished task, so the first of them sets off the kill.
        monkeypatch.setattr(
            jobs.tqdm,
            "update",
            lambda *_: victims and os.kill(victims.pop(), signal.SIGKILL),
        )
        assert run(-1).equals(local) and not victims
        wait_until(lambda: not victim.is_running())


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_leaves_no_worker_and_no_file(tmp_path):
    trial(20_000).to_csv(tmp_path / "in.csv", index=False)
    flags = (
        "analyze in.csv --treatment arm --cost cost --effect qaly --wtp 1 --n-boot"
        " 100000 --jobs 2 --out out"
    )
    # A job started in the background inherits an ignored SIGINT, so restore what a
    # terminal gives.
    code = "import signal, sys; signal.signal(2, signal.default_int_handler)\n"
    code += "from netbenefit.cli.command import main; sys.exit(main())"
    with psutil.Popen(
        [sys.executable, "-c", code, *flags.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as command:
        try:
            wait_until(
                lambda: (
                    sum(child.cpu_times().user > 3 for child in command.children()) == 2
                )
            )
            children = command.children(recursive=True)
            os.killpg(command.pid, signal.SIGINT)
            messages = command.communicate(timeout=120)[1]
        finally:
            command.poll() is None and os.killpg(command.pid, signal.SIGKILL)
    wait_until(
        lambda: all(
            not child.is_running() or child.status() == "zombie" for child in children
        )
    )
    assert command.returncode == 130 and messages.splitlines() == [
        "netbenefit: stopped: interrupted"
    ]
    assert os.listdir(tmp_path) == ["in.csv"]


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_the_bar_shows_only_where_somebody_watches(
    monkeypatch, terminal, progress, shown
):
    screen = io.StringIO()
    bar = jobs.tqdm
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(jobs, "tqdm", lambda **options: bar(**options | {"delay": 0}))
    nb.nbs(trial_study(), 0, n_boot=10, seed=1, progress=progress)
    assert ("resamples" in screen.getvalue()) == shown


def test_a_run_cut_off_in_mid_line_resumes_with_the_same_result(tmp_path):
    path = tmp_path / "run.jsonl"
    whole = small_simulation(checkpoint=path)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    assert (
        small_simulation(checkpoint=path, n_jobs=2).equals(whole)
        and path.read_bytes() == content
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [({"seed": 1}, "seed=0"), ({"wtp": 0}, "another generator or analysis")],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(tmp_path, change, message):
    path = tmp_path / "run.jsonl"
    small_simulation(checkpoint=path)
    content = path.read_bytes()
    with pytest.raises(nb.DataError, match=message):
        small_simulation(checkpoint=path, **change)
    assert path.read_bytes() == content


def test_a_stored_checkpoint_of_format_1_still_opens(tmp_path):
    stored = Path(__file__).with_name("checkpoint_format_1.jsonl").read_text()
    (tmp_path / "run.jsonl").write_text(stored)
    records = [json.loads(line) for line in stored.splitlines()[1:]]
    expected = [
        sum(
            record["estimates"][0]["estimate"]
            for record in records
            if record["setting"]["n"] == n
        )
        / 2
        for n in (20, 30)
    ]
    assert small_simulation(2, checkpoint=tmp_path / "run.jsonl")[
        "estimate"
    ].tolist() == pytest.approx(expected)
    assert (tmp_path / "run.jsonl").read_text() == stored


def test_a_checkpoint_begun_under_the_earlier_default_is_finished_under_it(tmp_path):
    "The release that standardized by default wrote this file."
    lines = (
        Path(__file__)
        .with_name("checkpoint_standardized.jsonl")
        .read_text()
        .splitlines(True)
    )
    (path := tmp_path / "run.jsonl").write_text("".join(lines[:3]))

    def run(checkpoint):
        def analyze(data, seed):
            return nb.nbs(
                trial_study(data, confounders="risk"), 20_000, n_boot=10, seed=seed
            )

        return (
            nb.simulate(
                lambda seed: trial(200, seed, 0.5),
                analyze,
                n_datasets=4,
                checkpoint=checkpoint,
            )
            .estimates()["estimate"]
            .item()
        )

    expected = np.mean(
        [json.loads(line)["estimates"][0]["estimate"] for line in lines[1:]]
    )
    with pytest.warns(nb.TrustWarning, match="earlier release's defaults"):
        assert run(path) == pytest.approx(expected, abs=1e-6)
    assert run(tmp_path / "new.jsonl") != pytest.approx(expected, abs=1e-4)


def test_a_checkpoint_is_verified_on_a_data_set_that_succeeded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    seeds = []

    def run(wtp):
        def analyze(data, seed):
            seeds.append(seed)
            return nb.nbs(
                trial_study(data[: 1 if seed == seeds[0] else None]), wtp, n_boot=0
            )

        return nb.simulate(
            lambda seed: trial(50, seed),
            analyze,
            n_datasets=3,
            checkpoint="~/run.jsonl",
        )

    run(1)
    with pytest.raises(nb.DataError, match="another generator or analysis"):
        run(2)
    assert (tmp_path / "run.jsonl").exists()


@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_other_joblib_backends(backend):
    expected = nb.nbs(
        trial_study(confounders="risk"), 1, n_boot=200, seed=1
    ).estimates()
    with (
        joblib.parallel_config(backend=backend),
        warnings.catch_warnings(action="ignore", category=DeprecationWarning),
    ):
        assert (
            nb.nbs(trial_study(confounders="risk"), 1, n_boot=200, seed=1, n_jobs=2)
            .estimates()
            .equals(expected)
        )


def test_a_checkpoint_of_format_2_keeps_its_rows_and_is_finished(
    tmp_path,
):
    "Release 7fdc9e5 wrote this file, with its robust estimator."
    stored = Path(__file__).with_name("checkpoint_format_2.jsonl").read_text()
    (path := tmp_path / "run.jsonl").write_text(stored)

    def run(n_datasets, wtp=20_000, n=200):
        def analyze(data, seed):
            return nb.nbs(
                trial_study(data, confounders="risk"), wtp, n_boot=10, seed=seed
            )

        return nb.simulate(
            lambda seed: trial(n, seed, 0.5),
            analyze,
            n_datasets=n_datasets,
            checkpoint=path,
        )

    with pytest.raises(nb.DataError, match="another generator"):
        run(3, wtp=5)
    for n_datasets in (3, 4):
        with pytest.warns(nb.TrustWarning, match=f"2 of the {n_datasets} data sets"):
            run(n_datasets)
    with pytest.raises(nb.DataError, match="another generator"):
        run(5, n=150)
    lines = path.read_text().splitlines()
    assert lines[:3] == stored.splitlines()
    assert [json.loads(line)["format"] for line in lines[3:]] == [4, 4]


def lifetime_simulation(path, n_datasets, ends=(99, 1.5), wtp=20_000, **options):
    "By 99 years all have died, and at 1.5 years about half are alive."

    def generate(seed, end):
        rng = np.random.default_rng(seed)
        arm = np.arange(160) % 2
        life = rng.exponential(2 + arm)
        years = life.clip(max=end)
        cost = years * rng.lognormal(9, 0.3, 160)
        return pd.DataFrame(
            {"arm": arm, "years": years, "died": life < end, "cost": cost}
        )

    def analyze(data, seed):
        study = nb.Study(data, treatment="arm", cost="cost", time="years", event="died")
        return nb.nbs(study, wtp, n_boot=0, seed=seed, **options)

    return nb.simulate(generate, analyze, {"end": ends}, n_datasets, checkpoint=path)


def lifetime_checkpoint(folder, version, ends=(99, 1.5)):
    """Release 7fdc9e5 wrote this file, standardizing where half were alive. The release
    of format 3 gave the same lines.
    """
    stored = Path(__file__).with_name("checkpoint_lifetime.jsonl").read_text()
    header, *lines = map(json.loads, stored.splitlines())
    lines = [line for line in lines if line["setting"]["end"] in ends]
    header["netbenefit_checkpoint"] = version
    (path := folder / "run.jsonl").write_text(
        "".join(json.dumps(line) + "\n" for line in [header, *lines])
    )
    return path


def line_formats(path):
    return [
        json.loads(line).get("format") for line in path.read_text().splitlines()[1:]
    ]


@pytest.mark.parametrize("version", [2, 3])
def test_a_checkpoint_begun_before_the_default_extrapolated(tmp_path, version):
    path = lifetime_checkpoint(tmp_path, version)
    stored = path.read_text()
    with pytest.raises(nb.DataError, match="another generator"):
        lifetime_simulation(path, 2, [1.5], wtp=5)
    with pytest.warns(nb.TrustWarning, match="2 of the 4 data sets"):
        table = lifetime_simulation(path, 2).estimates()
    assert table["n_datasets"].tolist() == [2, 2]
    assert path.read_text().startswith(stored)
    assert line_formats(path) == [None, None, 4, 4]
    # The marked lines are today's, so they must be reproduced.
    *earlier, last = map(json.loads, path.read_text().splitlines())
    last["estimates"][0]["estimate"] += 0.01
    path.write_text("".join(json.dumps(line) + "\n" for line in [*earlier, last]))
    with pytest.raises(nb.DataError, match="another generator"):
        lifetime_simulation(path, 2)


def test_new_lines_are_marked_though_the_verified_one_is_unchanged(tmp_path):
    path = lifetime_checkpoint(tmp_path, 3, [99])
    with pytest.warns(nb.TrustWarning, match="1 of the 2 data sets"):
        lifetime_simulation(path, 1)
    assert line_formats(path) == [None, 4]


def test_an_older_checkpoint_whose_method_is_unchanged_goes_on_unmarked(tmp_path):
    path = lifetime_checkpoint(tmp_path, 2, [1.5])
    with warnings.catch_warnings(action="error"):
        lifetime_simulation(path, 2, [1.5], adjust=nb.Standardize())
    assert line_formats(path) == [None, None]


def stratified_simulation(path, n_datasets, wtp=20_000):
    def generate(seed):
        rng = np.random.default_rng(seed)
        arm, region = np.arange(160) % 2, np.arange(160) // 80
        qalys = rng.normal(0.6 + 0.2 * arm * region, 0.05)
        qalys[rng.random(160) < 0.1 + 0.4 * region] = np.nan
        cost = rng.gamma(4, 100, 160)
        return pd.DataFrame(
            {"arm": arm, "region": region, "qalys": qalys, "cost": cost}
        )

    def analyze(data, seed):
        study = nb.Study(
            data,
            treatment="arm",
            cost="cost",
            effect="qalys",
            strata="region",
            missing=nb.Impute(m=3),
        )
        return nb.nbs(study, wtp, n_boot=0, seed=seed)

    return nb.simulate(generate, analyze, n_datasets=n_datasets, checkpoint=path)


def test_a_checkpoint_begun_before_imputation_used_the_strata(tmp_path):
    "Release fb41c7c wrote this file."
    stored = Path(__file__).with_name("checkpoint_format_4.jsonl").read_text()
    (path := tmp_path / "run.jsonl").write_text(stored)
    with pytest.raises(nb.DataError, match="another generator"):
        stratified_simulation(path, 3, wtp=5)
    for n_datasets in (3, 4):
        with pytest.warns(nb.TrustWarning, match=f"2 of the {n_datasets} data sets"):
            stratified_simulation(path, n_datasets)
    assert path.read_text().startswith(stored)
    assert line_formats(path) == [None, None, 5, 5]
