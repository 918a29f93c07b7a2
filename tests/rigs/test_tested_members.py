"""Rigs and modes of published tests."""

import numpy as np
import pytest

import femcfs
from femcfs.sections import case_profile, section_properties
from validation import read_rows
from validation.columns import column_case


def test_a_slotted_column_with_no_distortional_minimum_has_the_mode_of_moens_table_5_15():
    (row,) = (row for row in read_rows("moen2008/columns_tested.csv") if row["specimen"] == "600-1-24-H")
    case = femcfs.parse_case(column_case(row, measured_angles=True) | {"buckling": {"identify": True}})
    assert femcfs.run(case).buckles[0].critical["distortional"] == pytest.approx(row["pcrd_kip"], rel=0.05)


def test_a_beam_that_leans_in_its_rig_keeps_the_shapes_of_plain_bending():
    def imperfection(tilt):
        case = {
            "units": "kip-in",
            "section": {"name": "800S200-33"},
            "member": {"length": 96.0, "ends": "free"},
            "members": [{"tilt": tilt}],
            "material": {"fy": 50.0},
            "four_point": {"span": 32.0},
            "load": {"moment_major": 1.0},
            "mesh": {"size": 4.0, "corner": 1},
            "collapse": {},
        }
        bent, straight = (
            femcfs.build_model(femcfs.parse_case(case | more)) for more in ({"imperfections": {"level": 50}}, {})
        )
        return np.linalg.norm(bent.coordinates - straight.coordinates, axis=1)

    assert imperfection(3.0) == pytest.approx(imperfection(0.0), abs=1e-6)


def test_a_long_girt_twists_until_its_screws_hold_the_loads_moment_about_the_shear_centre():
    length, pitch, spring, load = 1200.0, 12.0, 3.0, 1e-6
    case = femcfs.parse_case(
        {
            "units": "kip-in",
            "section": {
                "shape": "lipped-c",
                "depth": 4.0,
                "flange": 2.0,
                "lip": 0.6,
                "thickness": 0.06,
                "inside_radius": 0.0,
            },
            "member": {"length": length, "ends": "pinned"},
            "loads": [{"over": [0.0, length], "on": "top-flange", "offset": 0.5, "force": [0.0, load, 0.0]}],
            "sheathing": [{"spacing": pitch, "lateral": 10.0, "rotational": spring}],
            "mesh": {"size": 2.0, "along": 6.0},
            "stages": [{"load": load * length}],
        }
    )
    slips = femcfs.run(case).paths[0].final.fields["fastener_slips"]
    arm = (2.0 - 0.06) / 2 + 0.5 - section_properties(case_profile(case)).shear_centre[1]
    assert abs(slips[len(slips) // 2, 3]) == pytest.approx(load * pitch * arm / spring, rel=0.02)


def test_a_stocky_web_that_is_crushed_between_short_plates_has_a_peak_near_the_standards():
    case = femcfs.parse_case(
        {
            "units": "N-mm",
            "section": {"shape": "plain-c", "depth": 125.0, "flange": 65.0, "thickness": 3.85, "inside_radius": 3.9},
            "member": {"length": 407.0},
            "material": {"fy": 405.0, "model": "two-stage"},
            "bearing": {"case": "ITF", "length": 32.0},
            "collapse": {},
        }
    )
    result = femcfs.run(case)
    assert result.status == "completed"
    assert result.paths[0].peak_load == pytest.approx(femcfs.direct_strength(case).strength, rel=0.15)
