"""A case that names a protocol."""

import pandas as pd
import pytest
import tomli_w

import femcfs
from femcfs.case import Load, Material
from femcfs.cli import main
from validation import read_rows
from validation.columns import column_case

STUD = {
    "units": "kip-in",
    "protocol": "predict-1",
    "section": {"name": "362S162-54"},
    "member": {"length": 12.0, "ends": "platens"},
    "material": {"fy": 50.0},
    "load": {"axial": 1.0},
    "mesh": {"size": 1.2, "corner": 1},
    "collapse": {"stop_at": 0.97},
}


def test_it_predicts_a_column_that_did_not_choose_it():
    (row,) = (row for row in read_rows("moen2008/columns_tested.csv") if row["specimen"] == "600-2-24-H")
    case = column_case(row, measured_angles=True) | {"material": {"fy": row["fy_ksi"]}, "collapse": {"stop_at": 0.97}}
    result = femcfs.run(femcfs.parse_case(case | {"protocol": "predict-1"}))
    assert result.paths[0].peak_load == pytest.approx(row["ptest_kip"], rel=0.1)
    assert result.paths[0].variants


def test_what_the_case_gives_is_kept():
    own = {
        "material": {"plastic": [[50.0, 0.0], [60.0, 0.1]]},
        "imperfections": {"local": 0.01, "bow": 0.0, "signs": "given"},
    }
    case = femcfs.parse_case(STUD | own)
    assert case.material.curve == ((50.0, 0.0), (60.0, 0.1)) and case.material.corners is None
    given = case.imperfections
    assert (given.local, given.global_, given.signs) == (0.01, None, "given")
    assert given.level == femcfs.parse_case(STUD).imperfections.level


def test_a_case_of_objects_and_its_own_dump_mean_the_same():
    case = femcfs.parse_case(STUD)
    tables = case.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
    assert femcfs.parse_case(tables) == case
    assert femcfs.Case(**STUD | {"material": Material(fy=50.0), "load": Load(axial=1.0)}) == case


def test_buckling_alone_and_a_crippling_test_get_no_shapes():
    bare = {key: value for key, value in STUD.items() if key not in ("collapse", "load")}
    assert not femcfs.parse_case(bare | {"load": {"axial": 1.0}, "buckling": {}}).warnings
    crippling = {"member": {"length": 12.0}, "bearing": {"case": "ITF", "length": 1.0}, "collapse": {}}
    assert femcfs.parse_case(bare | crippling).imperfections is None


def test_a_misspelt_name_is_refused_with_the_right_one():
    with pytest.raises(femcfs.InputError, match=r"protocol: .*Did you mean 'predict-1'"):
        femcfs.parse_case(STUD | {"protocol": "predict"})


def test_a_study_in_millimetres_gives_the_peak_in_inches(tmp_path):
    metric = {"units": "N-mm", "member": {"length": 304.8, "ends": "platens"}, "mesh": {"size": 30.48, "corner": 1}}
    (tmp_path / "stud.toml").write_text(tomli_w.dumps(STUD | metric | {"material": {"fy": 200.0}}))
    (tmp_path / "study.toml").write_text('base = "stud.toml"\n[grid]\n"material.fy" = [344.738]\n')
    assert main(["study", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--workers", "1"]) == 0
    kip = femcfs.run(femcfs.parse_case(STUD)).paths[0].peak_load
    assert pd.read_csv(tmp_path / "study.csv").peak_load[0] == pytest.approx(4448.22 * kip, rel=2e-3)
