"""[contact], [bearing], [shear] and fasteners' curves, from the case file on."""

import math

import numpy as np
import pandas as pd
import pytest
import tomli_w

import femcfs
from femcfs.analysis.equilibrium import Equilibrium
from femcfs.cli import main
from femcfs.contact.overlaps import passing_warnings
from femcfs.model.fasteners import Fastener

E, T = 203_400.0, 2.5
CHANNEL = {"shape": "plain-c", "depth": 90.0, "flange": 36.0, "thickness": T, "inside_radius": 2.5}
PAIR = [{"offset": [0.0, T / 2]}, {"offset": [0.0, -T / 2], "mirror": True}]
SCREW = [[3000.0, 0.5], [6000.0, 3.0], [4000.0, 8.0]]
BASE = {"units": "N-mm", "section": CHANNEL, "member": {"length": 160.0}, "material": {"E": E, "fy": 350.0}}
ETF = BASE | {"bearing": {"case": "ETF", "length": 30.0}, "mesh": {"size": 23.0}, "collapse": {}}


def run(tables, **options):
    return femcfs.run(femcfs.parse_case(tables), threads=1, **options)


def build(tables):
    return femcfs.build_model(femcfs.parse_case(tables))


@pytest.fixture(scope="module")
def crippled():
    return run(ETF).paths[0]


def test_a_crippling_test_passes_its_peak_with_its_plates_in_balance(crippled):
    assert crippled.passed_peak and not crippled.failure
    assert crippled.reactions["bottom plate"]["RF2"] == pytest.approx(crippled.peak_load, rel=0.01)
    assert max(increment.measures["penetration_ratio"] for increment in crippled.increments) < 0.02


def test_what_holds_a_frictionless_specimen_carries_nothing():
    path = run(ETF | {"bearing": ETF["bearing"] | {"friction": 0.0}}).paths[0]
    held = [path.reactions[f"{end} section"][force] for end in ("start", "end") for force in ("RF1", "RF2", "RF3")]
    assert np.abs(held).max() < 0.02 * path.peak_load


def test_crippling_is_the_same_in_inches(crippled):
    inch, ksi = 25.4, 6.894757
    section = {key: value if key == "shape" else value / inch for key, value in CHANNEL.items()}
    tables = {"units": "kip-in", "section": section, "member": {"length": 160 / inch}, "mesh": {"size": 23 / inch}}
    tables |= {"material": {"E": E / ksi, "fy": 350 / ksi}, "bearing": {"case": "ETF", "length": 30 / inch}}
    assert run(ETF | tables).paths[0].peak_load * ksi * inch**2 == pytest.approx(crippled.peak_load, rel=2e-3)


def test_a_run_with_contact_resumes(crippled, tmp_path):
    class Interrupt(femcfs.Listener):
        def increment(self, index, point, checkpoint):
            if point.load > 0.8 * crippled.peak_load:
                raise KeyboardInterrupt

    assert run(ETF, out=tmp_path, listeners=[Interrupt()]).status == "interrupted"
    assert run(ETF, out=tmp_path, resume=True).paths[0].peak_load == pytest.approx(crippled.peak_load, rel=5e-3)


def test_the_load_of_a_box_is_that_on_one_of_its_webs():
    box = CHANNEL | {"shape": "box"}
    for test in ({"bearing": {"case": "IOF", "length": 30.0}}, {"shear": {"span": 100.0}}):
        (load,) = build(BASE | test | {"section": box, "buckling": {}}).steps[0].loads
        assert load.values[0, 1] == -2


def test_a_web_buckles_in_shear_between_a_simple_and_a_clamped_plate():
    depth, t = 200.0, 1.5
    section = {"shape": "lipped-c", "depth": depth + t, "flange": 75.0, "lip": 16.0, "thickness": t}
    tables = BASE | {"section": section, "member": {"length": depth}, "shear": {"span": depth}, "buckling": {}}
    plain, holed = (
        run(tables | {"holes": holes}).buckles[0].factors[0] / (math.pi**2 * E * t**3 / (12 * 0.91 * depth))
        for holes in ([], [{"shape": "circle", "width": 80.0, "at": [100.0]}])
    )
    assert 9.34 < plain < 14.58 and holed < 0.7 * plain


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"bearing": {"case": "ITF", "length": 200.0}}, "bearing.length: a plate 200 long does not fit"),
        ({"shear": {"span": 200.0}}, "shear.span: 200 is longer than the member"),
        ({"shear": {"span": 90.0}, "member": {"length": 160.0, "ends": "fixed"}}, "member.ends"),
        (
            {"bearing": ETF["bearing"] | {"fastened": True}, "section": CHANNEL | {"flange_angle": 100.0}},
            "bearing.fastened: no flat flange",
        ),
        (
            {"load": {"axial": 1.0}, "members": PAIR, "joints": [{"kind": "screw", "at": [9.0], "curve": SCREW[::-1]}]},
            r"joints\.0\.curve.*doubles back at row 2",
        ),
        (
            {"load": {"axial": 1.0}, "members": [{}, {"mirror": True}], "contact": {"walls": True}},
            "contact: two walls.*start deep inside each other",
        ),
    ],
)
def test_bad_input_names_its_place(tables, message):
    with pytest.raises(femcfs.InputError, match=message):
        run(BASE | {"buckling": {}, "mesh": {"size": 45.0}} | tables)


def lap_joint(size, stages):
    joint = {"kind": "screw", "at": [70.0], "offset": 3.0, "curve": SCREW}
    tables = {
        "material": {"E": E},
        "member": {"length": 120.0, "ends": "free"},
        "members": PAIR,
        "joints": [joint],
        "supports": [{"at": [0.0, 120.0]}, {"at": [0.0], "hold": ["x"], "members": [1]}],
        "loads": [{"at": [120.0], "force": [1.0, 0.0, 0.0], "members": [2]}],
        "mesh": {"size": size, "corner": 1},
    }
    return BASE | tables | {"stages": [{"displacement": to} for to in stages]}


def test_a_lap_joint_gives_back_its_curve_and_unloads():
    paths = run(lap_joint(45.0, [1.75, 1.25, 5.5])).paths.values()
    assert [path.load[-1] for path in paths] == pytest.approx([4500.0, 1500.0, 5000.0], abs=130.0)
    for path in paths:
        assert path.final.fields["fastener_forces"][0, 0] == pytest.approx(path.load[-1], rel=0.01)


@pytest.mark.parametrize("size", [45.0, 6.0])
def test_a_footprint_is_the_same_disc_on_any_mesh(size):
    model = build(lap_joint(size, [1.0]))
    (grip,) = [part.first for part in model.parts if isinstance(part, Fastener)]
    arms = model.coordinates[grip.nodes] - (70.0, 3.0, T / 2)
    assert grip.weights @ arms == pytest.approx(np.zeros(3), abs=1e-6)
    assert grip.weights @ arms**2 == pytest.approx([10.16**2 / 16, 10.16**2 / 16, 0.0], abs=1e-6)


def test_screwed_studs_with_clashing_imperfections_stay_outside_each_other():
    t = 1.0
    tables = {
        "section": CHANNEL | {"thickness": t},
        "member": {"length": 200.0, "ends": "fixed"},
        "members": [{"offset": [0.0, t / 2]}, {"offset": [0.0, -t / 2], "mirror": True}],
        "joints": [{"kind": "screw", "at": [100.0], "curve": SCREW}],
        "imperfections": {"local": "1t"},
        "load": {"axial": 1.0},
        "mesh": {"size": 25.0, "corner": 1},
        "collapse": {},
    }
    loose = build(BASE | tables)
    assert "passed through each other" in passing_warnings(loose, np.zeros((len(loose.coordinates), 6)))[0]
    result = run(BASE | tables | {"contact": {"walls": True}})
    path, sets = result.paths[0], result.model.node_sets
    assert path.passed_peak and max(each.measures["penetration_ratio"] for each in path.increments) < 0.02
    peak = path.increments[path.peak_increment].displacements
    z = result.model.coordinates[:, 2] + peak[:, 2]
    assert (z[sets["member-1-web"]] - z[sets["member-2-web"]]).min() > 0.95 * t
    assert not passing_warnings(result.model, peak)


def test_a_run_that_loses_its_contact_exits_3_and_keeps_its_path(tmp_path, monkeypatch, crippled):
    residual = Equilibrium.residual

    def failing(problem, *arguments):
        forces = residual(problem, *arguments)
        return forces * np.nan if abs(problem.load()) > 0.6 * crippled.peak_load else forces

    monkeypatch.setattr(Equilibrium, "residual", failing)
    (tmp_path / "etf.toml").write_text(tomli_w.dumps(ETF))
    assert main(["run", str(tmp_path / "etf.toml"), "--out", str(tmp_path)]) == 3
    path = femcfs.load(tmp_path / "etf.h5").paths[0]
    assert path.failure and not path.passed_peak and 0.4 < path.load.max() / crippled.peak_load <= 0.6


def test_a_study_of_a_web_with_a_hole_finds_it_weaker(tmp_path, crippled):
    holed = ETF | {"holes": [{"shape": "circle", "width": 40.0, "at": [60.0]}]}
    (tmp_path / "etf.toml").write_text(tomli_w.dumps(holed))
    (tmp_path / "study.toml").write_text('base = "etf.toml"\n[grid]\n"bearing.length" = [30.0]\n')
    assert main(["study", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--workers", "1"]) == 0
    assert 0.6 < pd.read_csv(tmp_path / "study.csv").peak_load[0] / crippled.peak_load < 1.0
