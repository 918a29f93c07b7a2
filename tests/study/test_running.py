import csv
import math
import sqlite3
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from femcfs.errors import InputError
from femcfs.study import Study, load_study, run_study, workers
from femcfs.study.journal import Journal, open_journal

THICKNESSES = [0.02, 0.03, 0.04, 0.05, 0.06, 0.07]
GRID = f"[grid]\nsection.thickness = {THICKNESSES}"
# Stands in for the solver: the member's length says how it misbehaves.
UNRULY = """
import json, os, sys, time
print("ready", flush=True)
for line in sys.stdin:
    length = json.loads(line)["case"]["member"]["length"]
    if length == 5: os._exit(9)
    if length == 6: time.sleep(600)
    print(json.dumps({"status": "completed", "peak_load": length, "load": [1.0, length]}), flush=True)
"""


@pytest.fixture
def unruly(monkeypatch):
    monkeypatch.setattr(workers, "COMMAND", [sys.executable, "-c", UNRULY])


def lengths(*values, head=""):
    return f"{head}\n[grid]\nmember.length = {list(values)}"


def assert_plates_buckle(table):
    expected = [4 * math.pi**2 * 29500 / (12 * 0.91) * (t / 4) ** 2 for t in THICKNESSES]
    assert table.buckling_factor.tolist() == pytest.approx(expected, rel=0.025)


def test_a_killed_driver_resumes(study_file, tmp_path):
    path = study_file(GRID)
    script = (
        "import sys, femcfs.study\n"
        "femcfs.study.run_study(*sys.argv[1:], 1, progress=lambda now: now.done == 2 and input('stop here\\n'))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path, tmp_path], **pipes) as driver:
        assert driver.stdout.readline().startswith(b"stop here")
        with pytest.raises(InputError, match="another run"):
            run_study(path, tmp_path)
        driver.kill()
    done = run_study(path, tmp_path, workers=1)
    assert (done.computed, done.statuses) == (4, {"completed": 6})
    assert_plates_buckle(load_study(done.database))
    assert_plates_buckle(pd.read_csv(done.table))


def test_dask_survives_a_killed_worker_and_matches_a_local_run(study_file, tmp_path):
    from distributed import LocalCluster

    path, loopback = study_file(GRID), "127.0.0.1"
    addresses = {"host": loopback, "dashboard_address": f"{loopback}:0", "worker_dashboard_address": f"{loopback}:0"}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **addresses)
    killed = []

    def kill_one(progress):
        if progress.done == 1:
            nanny = cluster.workers[0]
            killed.append(nanny.pid)
            psutil.Process(nanny.pid).kill()

    with cluster:
        remote = run_study(path, tmp_path / "dask", 3, cluster.scheduler_address, progress=kill_one)
    local = run_study(path, tmp_path / "local", workers=1)
    assert killed and remote.completed
    tables = [load_study(done.database).drop(columns="cpu_seconds") for done in (remote, local)]
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)
    assert_plates_buckle(tables[0])


def test_a_collapse_fills_its_row(tmp_path):
    base = Path(__file__).parents[2] / "examples" / "stud_collapse.toml"
    stub = {"member.length": 4.0, "holes.0": "none", "mesh.size": 1.0, "section.thickness": 0.12, "buckling": "none"}
    done = run_study(Study(base, table=[stub | {"imperfections.distortional": "none"}]), tmp_path)
    [row] = load_study(done.database, curves=True).to_dict("records")
    assert row["status"] == "completed", row["reason"]
    # A stocky stub reaches its squash load, and some of the hardening beyond.
    assert row["yield"] == pytest.approx(57.9 * row["area"])
    assert 0.95 < row["peak_load"] / row["yield"] < 1.3
    assert row["peak_load"] == max(row["load"]) and len(row["displacement"]) == row["increments"]
    assert row["dsm_strength"] == min(row["dsm_local"], row["dsm_distortional"], row["dsm_global"])


def test_a_crash_and_a_hang_are_recorded_and_the_rest_go_on(unruly, study_file, tmp_path):
    path = study_file(lengths(4, 5, 6, 7, head="timeout = 3"))
    done = run_study(path, tmp_path, workers=2)
    table = load_study(done.database, curves=True)
    assert table.status.tolist() == ["completed", "crashed", "timeout", "completed"]
    assert "exit status 9" in table.reason[1] and "3 s" in table.reason[2]
    assert [list(curve) for curve in table.load] == [[1, 4], [], [], [1, 7]]
    assert not done.completed
    assert run_study(path, tmp_path).computed == 0
    assert run_study(study_file(lengths(4, 5)), tmp_path, retry=True).computed == 1


def test_a_rerun_computes_only_what_is_new(unruly, study_file, tmp_path):
    assert run_study(study_file(lengths(1, 2, 2.0)), tmp_path).computed == 2
    done = run_study(study_file(lengths(3, 2, 1)), tmp_path)
    assert (done.computed, load_study(done.database).peak_load.tolist()) == (1, [3, 2, 1])


def test_ctrl_c_leaves_a_table_of_what_is_done(unruly, study_file, tmp_path):
    def interrupt(progress):
        if progress.done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study_file(lengths(4, 6)), tmp_path, workers=2, progress=interrupt)
    assert load_study(tmp_path / "plates.h5").status.tolist() == ["completed", "pending"]


def test_a_full_disk_loses_no_saved_member(unruly, study_file, tmp_path, monkeypatch):
    path, seen = study_file(lengths(*range(10, 110))), []
    record = Journal.record

    def record_on_a_small_disk(journal, *arguments):
        journal._sql.execute("PRAGMA max_page_count = 3")
        record(journal, *arguments)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="full.*are safe") as caught:
        patch.setattr(Journal, "record", record_on_a_small_disk)
        run_study(path, tmp_path, progress=seen.append)
    assert isinstance(caught.value.__cause__, sqlite3.OperationalError) and seen[-1].done > 0
    assert run_study(path, tmp_path).computed == 100 - seen[-1].done


def test_text_stays_text_in_the_csv(unruly, study_file, tmp_path):
    done = run_study(study_file('[grid]\nname = ["=1+1", "@x", "a, \\"b\\""]\nload.edge_stress.0 = [-1]'), tmp_path)
    with done.table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=1+1", "'@x", 'a, "b"']
    assert rows[0]["load.edge_stress.0"] == "-1"
    assert load_study(done.database).name[0] == "=1+1"


def test_a_foreign_journal_is_left_alone(tmp_path):
    (tmp_path / "a.journal").write_text("my notes\n" * 100)
    with pytest.raises(InputError, match="not a study's journal"), open_journal(tmp_path / "a.journal"):
        pass
    assert (tmp_path / "a.journal").read_text() == "my notes\n" * 100
