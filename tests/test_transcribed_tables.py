"""The redundancy in the published tables, which a misread cell would break."""

import numpy as np
import pytest

import femcfs
from femcfs.sections import case_profile, net_properties, place_holes, section_properties
from validation import read_rows
from validation.older import channel_case, rig_case, stub_case


def properties(tables):
    case = femcfs.parse_case(tables)
    profile = case_profile(case)
    return section_properties(profile), net_properties(profile, place_holes(case.holes, profile, case.member.length))


def test_each_older_beam_gives_its_printed_moments():
    for row in read_rows("moen2008/beams_older.csv"):
        assert row["ptest_kip"] * row["shear_span_in"] / 4 == pytest.approx(row["mtest_kipin"], rel=0.02)
        tables = channel_case(row)
        tables["section"]["inside_radius"] = 0.0
        for section, printed in zip(properties(tables), (row["my1_kipin"], row["mynet1_kipin"]), strict=True):
            moment = row["fy_ksi"] * section.I_major / (row["h1_in"] / 2)
            assert not printed or moment == pytest.approx(printed, rel=0.05), row["specimen"]
        assert femcfs.parse_case(rig_case(row)).four_point.span > 0


def test_each_older_stub_gives_its_printed_yield_loads():
    for row in read_rows("moen2008/stubs_older.csv"):
        for section, printed in zip(properties(stub_case(row)), (row["pyg_kip"], row["pynet_kip"]), strict=True):
            assert not printed or row["fy_ksi"] * section.area == pytest.approx(printed, rel=0.01), row["specimen"]


def test_each_clean_web_grid_has_no_mean_and_a_gap_at_each_hole():
    lines = read_rows("moen2008/web_grids.csv")
    for column in read_rows("moen2008/columns_tested.csv"):
        own = [line for line in lines if line["specimen"] == column["specimen"]]
        grid = np.array(
            [[line[f"x{x}_in"] for x in range(0, round(column["length_in"]) + 1, 6)] for line in own], float
        )
        assert len(grid) == 3 and np.isnan(grid).sum() == column["n_holes"]
        assert own[0]["quality"] == "doubtful" or abs(np.nanmean(grid)) < 0.001
