import math

import pytest

from validation import Options, agreement, read_rows, run_rows, running
from validation.__main__ import studies
from validation.plates import compute

ROWS = [{"id": index} for index in range(6)]


def test_a_run_resumes_from_its_journal_and_from_a_table(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "RUNS", tmp_path)
    monkeypatch.setattr(running.os, "environ", dict(running.os.environ))
    first = run_rows("copy", ROWS, dict, Options(limit=2))
    assert len(first) == 2
    with (tmp_path / "copy.jsonl").open("a") as file:
        file.write('\n["cut short')
    other = min(set(range(6)) - set(first.id))
    table = run_rows("copy", ROWS, dict, Options(), known=[{"id": other, "earlier": 1.0}])
    assert table.id.tolist() == list(range(6)) and table.earlier[other] == 1.0
    assert len(running._read_journal(tmp_path / "copy.jsonl")) == 5


def test_a_missing_result_counts_against_agreement():
    found = agreement([1.0, 2.2, math.nan, 5.0], [1.0, 2.0, 3.0, math.nan])
    assert (found["n"], found["missing"], found["within"]) == (3, 1, pytest.approx(1 / 3))
    assert found["mean_ratio"] == pytest.approx(1.05)


def test_studies_are_found_by_name():
    assert {"plates", "databases"} <= studies().keys() and "running" not in studies()


def test_a_plate_in_bending_matches_abaqus():
    [row] = [row for row in read_rows("moen2008/plates.csv") if row["id"] == "BO-015"]
    assert compute(row)["femcfs_ksi"] == pytest.approx(row["fcr_ksi"], rel=0.03)
