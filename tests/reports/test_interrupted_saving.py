"""Wherever a save is stopped, the folder is whole, or the next save makes it so."""

import os
import shutil
from pathlib import Path

import pytest

import netbenefit as nb
from netbenefit.reports.destination import Destination

FIRST = {"means.csv": b"1", "components.csv": b"1", "report.html": b"1"}
SECOND = {"means.csv": b"2", "scenarios.csv": b"2", "report.html": b"2"}
THIRD = {"means.csv": b"3", "report.html": b"3"}


def contents(folder):
    "A folder that is left inside it counts too."
    return {p.name: p.is_file() and p.read_bytes() for p in folder.iterdir()}


def states_during(folder, files, monkeypatch):
    "Copies of the folder as a kill would leave it, after each move and deletion."
    states = []

    def watched(step):
        def run(*arguments, **options):
            step(*arguments, **options)
            states.append(shutil.copytree(folder, Path(f"{folder}_{len(states)}")))

        return run

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", watched(os.replace))
        patch.setattr(Path, "unlink", watched(Path.unlink))
        Destination(folder).save(files)
    return states


@pytest.mark.parametrize("has_earlier", [False, True])
def test_the_next_save_mends_one_kill_or_two(tmp_path, monkeypatch, has_earlier):
    Destination(tmp_path / "clean").save(THIRD)
    if has_earlier:
        Destination(tmp_path / "out").save(FIRST)
    once = states_during(tmp_path / "out", SECOND, monkeypatch)
    assert len(once) > len(SECOND)
    for killed in once:
        for folder in states_during(killed, FIRST, monkeypatch):
            Destination(folder).save(THIRD)
            assert contents(folder) == contents(tmp_path / "clean")


def test_an_edit_after_a_kill_is_kept(tmp_path, monkeypatch):
    for folder in states_during(tmp_path / "out", SECOND, monkeypatch):
        (folder / "means.csv").write_text("mine")
        with pytest.raises(nb.DataError, match="means.csv"):
            Destination(folder).save(THIRD)


@pytest.mark.parametrize("n_moves", range(1, 7))
def test_an_interrupt_after_a_move_restores_the_report(tmp_path, monkeypatch, n_moves):
    Destination(tmp_path).save(FIRST)
    before, move, moved = contents(tmp_path), os.replace, []

    def interrupted(source, target):
        move(source, target)
        moved.append(target)
        if len(moved) == n_moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Destination(tmp_path).save(SECOND)
    assert contents(tmp_path) == before
