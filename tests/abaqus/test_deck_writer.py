"""Model to deck and back, and the twin against CalculiX."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from decks import CLAMP, LIFT, L, buckle, euler, load, step, strip
from pytest import approx

from femcfs.abaqus import load_deck, write_deck
from femcfs.analysis import solve
from femcfs.errors import InputError
from femcfs.model import Platen
from femcfs.shell.thickness import thickness_rule

needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


def rewritten(model, folder, element="S9R5"):
    write_deck(model, folder / "again.inp", element)
    return load_deck(folder / "again.inp").model


def calculix(model, folder):
    write_deck(model, folder / "twin.inp", "S8R")
    subprocess.run(["ccx", "twin"], cwd=folder, check=True, capture_output=True, timeout=120)
    return (folder / "twin.dat").read_text()


def test_every_card_and_clashing_labels_survive_a_round_trip(tmp_path):
    model = load_deck(Path(__file__).parent / "every_card.inp").model
    again = rewritten(model, tmp_path)
    labels = [label for label in model.node_labels if not label.startswith("centre")]
    assert {"1", "A.1", "B.1"} < set(labels)
    old, new = ([source.node_labels.index(label) for label in labels] for source in (model, again))
    assert again.coordinates[new] == approx(model.coordinates[old])
    assert set(model.node_sets) <= set(again.node_sets)
    first, second = solve(model, threads=1), solve(again, threads=1)
    assert (first.status, second.status) == ("completed", "completed")
    assert second.steps[0].factors == approx(first.steps[0].factors, rel=1e-8)
    for before, after in zip(first.steps[1:], second.steps[1:], strict=True):
        moves = before.increments[-1].displacements[old]
        assert after.increments[-1].displacements[new] == approx(moves, abs=1e-4 * np.abs(moves).max())


def test_a_stress_that_jumps_at_mid_thickness_is_written_where_abaqus_wants_it(tmp_path):
    model = load(tmp_path, strip()).model
    stress = np.zeros((4, 10, 3))
    stress[..., 0] = 8 * thickness_rule("split", 10)[0] + np.repeat([1, -1], 5)
    (block,) = model.shells
    block = replace(block, section=replace(block.section, rule="split", points=10), stress=stress)
    (again,) = rewritten(replace(model, shells=(block,)), tmp_path).shells
    assert (again.section.rule, again.stress) == ("split", approx(stress))
    written = re.findall(r"(?m)^1, \d+, (\S+), 0, 0$", (tmp_path / "again.inp").read_text().split("INITIAL")[1])
    assert list(map(float, written)) == approx([-3, -2, -1, 0, 1, -1, 0, 1, 2, 3], abs=1e-9)


def test_what_a_deck_cannot_hold_is_refused(tmp_path):
    model = load(tmp_path, strip()).model
    with pytest.raises(InputError, match="platen"):
        write_deck(replace(model, platens=(Platen(0, np.array([1]), (1, 0, 0), np.ones(1)),)), tmp_path / "a.inp")
    with pytest.raises(InputError, match="S9R5, or S8R"):
        write_deck(model, tmp_path / "a.inp", "S4R")


COLUMN = strip(along=16) + "*NODE\n100, 10., 0.5, 0.\n*RIGID BODY, REF NODE=100, PIN NSET=TIP\n*BOUNDARY\n100, 2, 6\n"
COLUMN += CLAMP + buckle("*CLOAD\n100, 1, -0.1\n")


def test_the_twin_is_the_same_column(tmp_path):
    factors = solve(rewritten(load(tmp_path, COLUMN).model, tmp_path, "S8R"), threads=1).steps[0].factors
    assert 0.1 * factors[0] == approx(euler(0.6992 * L), rel=3e-3)


def test_the_twin_says_what_it_loses(tmp_path):
    model = load(tmp_path, "*INITIAL CONDITIONS, TYPE=STRESS\nPLATE, 1.\n" + COLUMN.replace("PIN", "TIE")).model
    hinged, relaxed = write_deck(model, tmp_path / "twin.inp", "S8R")
    assert "hinged" in hinged and "initial stress" in relaxed


@needs_calculix
def test_calculix_buckles_the_twin(tmp_path):
    factor = float(re.search(r"(?m)^\s+1\s+(\S+)$", calculix(load(tmp_path, COLUMN).model, tmp_path))[1])
    assert 0.1 * factor == approx(euler(0.6992 * L), rel=0.015)


@needs_calculix
def test_calculix_bends_the_twin_under_loads_on_centre_nodes(tmp_path):
    loads = LIFT + "*DLOAD\nPLATE, BZ, 0.008\nPLATE, P, 0.0008\n"
    table = calculix(load(tmp_path, strip(along=16) + CLAMP + step(loads, sets=["TIP"])).model, tmp_path)
    assert float(re.findall(r"displacements.*\n\n\s+97\s+\S+\s+\S+\s+(\S+)", table)[-1]) == approx(3, rel=0.01)


@needs_calculix
def test_calculix_drives_the_twin_of_a_riks_step_past_yield(tmp_path):
    """Twice the yield strain, with a tangent modulus of E / 2, takes 1.5 times the yield load."""
    text = (
        strip(along=1)
        + "*PLASTIC\n12.\n24., 0.001\n"
        + CLAMP
        + step("*DLOAD\nLAST, EDNOR2, -0.1\n", "*STATIC, RIKS", ", NLGEOM")
    )
    table = calculix(load(tmp_path, text).model, tmp_path)
    factors = re.findall(r"total force.*DRIVER.*\n\n\s+(\S+)", table)
    assert float(factors[-1]) == approx(18, rel=0.01)
