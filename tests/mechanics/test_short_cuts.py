"""What is done for speed leaves the answers alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

import femcfs
from femcfs.analysis import Structure
from femcfs.analysis.supports import supported_ldlt
from femcfs.components import Request
from femcfs_solvers import snap

STRUT = {
    "units": "kip-in",
    "section": {"shape": "plate", "width": 1.0, "thickness": 0.2, "edges": ["free", "free"]},
    "material": {"fy": 50.0, "nu": 0.0},
    "load": {"axial": 1.0},
    "mesh": {"size": 0.75},
    "collapse": {},
}
STUD = {
    "units": "kip-in",
    "section": {"name": "362S162-33"},
    "member": {"length": 8.0, "ends": "platens"},
    "material": {"fy": 50.0},
    "imperfections": {"local": "0.34t"},
    "load": {"axial": 1.0},
    "mesh": {"size": 1.2, "corner": 1},
    "collapse": {},
}


@pytest.mark.parametrize("length", [17.0, 20.0, 40.0, 60.0])
def test_single_precision_errs_to_the_soft_side_and_a_straight_strut_still_buckles_at_eulers_load(length):
    """Its elements are all alike, which is the worst case for round-off."""
    model = femcfs.build_model(femcfs.parse_case(STRUT | {"member": {"length": length}}))
    structure = Structure(model, 1)
    stiffness, free = structure.tangent(), structure.freedoms.free(model.steps[0].restraints)
    sideways = structure.reduce(np.outer(structure.volumes, np.eye(6)[2]))
    exact, quick = (supported_ldlt(structure, free, stiffness, sideways, is_quick) for is_quick in (False, True))
    assert 1.0001 < (sideways @ quick.solve(sideways)) / (sideways @ exact.solve(sideways)) < 1.11

    euler = np.pi**2 * 29500 * 0.2**3 / 12 / length**2
    assert femcfs.solve(model).steps[0].bifurcations[0].load == pytest.approx(euler, rel=0.007)


def quick_over_exact(model, direction):
    """The flexibility under a uniform load by the factors that an iteration uses, over that by SciPy's solver."""
    structure = Structure(model, 2)
    stiffness = structure.tangent()
    load = structure.reduce(np.outer(structure.volumes, np.eye(6)[direction]))
    quick = supported_ldlt(structure, structure.freedoms.free(model.steps[-1].restraints), stiffness, load, True)
    free = quick.free
    exact = spsolve(structure.pattern.to_scipy(stiffness)[free][:, free].tocsc(), load[free])
    return (load @ quick.solve(load)) / (load[free] @ exact)


@pytest.mark.parametrize(("units", "inch", "fy"), [("kip-in", 1.0, 50.0), ("N-mm", 25.4, 345.0)])
def test_single_precision_holds_in_a_rig_with_holes_and_long_narrow_elements(units, inch, fy):
    case = {
        "units": units,
        "section": {"name": "800S200-33"},
        "member": {"length": 120 * inch, "ends": "free"},
        "holes": [{"shape": "rectangle", "width": 4 * inch, "length": 6 * inch, "at": [60 * inch]}],
        "material": {"fy": fy},
        "load": {"moment_major": 1.0},
        "four_point": {"span": 40 * inch},
        "mesh": {
            "size": 3 * inch,
            "corner": 1,
            "coarse": [[0, 35 * inch, 8 * inch], [85 * inch, 120 * inch, 8 * inch]],
        },
        "collapse": {},
    }
    model = femcfs.build_model(femcfs.parse_case(case))
    for direction in (1, 2):
        assert 1.0001 < quick_over_exact(model, direction) < 1.01


def test_a_slender_strut_whose_nodes_all_have_axes_of_their_own_is_not_left_to_single_precision():
    model = femcfs.build_model(femcfs.parse_case(STRUT | {"member": {"length": 40.0}}))
    inner = np.flatnonzero(abs(model.coordinates[:, 0] - 20) < 19).tolist()
    inner = sorted(set(inner) - {node for held in model.steps[0].restraints for node in held.nodes.tolist()})
    axes = Rotation.random(len(inner), np.random.default_rng(0)).as_matrix()
    turned = replace(model, node_axes=dict(zip(inner, axes, strict=True)))
    assert quick_over_exact(turned, 2) == pytest.approx(1.0, abs=1e-4)


@pytest.mark.parametrize("after_a_jump", [False, True])
def test_a_guess_that_should_turn_a_plate_yields_nothing_and_has_its_elastic_forces(after_a_jump):
    """Going straight through 0.1 radian stretches it by 0.5%, which is three times the strain at yield."""
    structure = Structure(femcfs.build_model(femcfs.parse_case(STRUT | {"member": {"length": 3.0}})), 1)
    structure.allow_finite_rotations()
    x, nothing = structure.model.coordinates[:, :1], np.zeros((structure.count, 6))
    fields = [0.1 * (x * np.eye(6)[2] - np.eye(6)[4]), x * np.eye(6)[0]]
    step, stretch = np.linalg.lstsq(structure.nodal_map().toarray(), np.reshape(fields, (2, -1)).T, rcond=None)[0].T
    if after_a_jump:
        structure.move(0.02 * step)
        structure.shells.set_trend(structure.configuration, 50.0)
        structure.revert()
    structure.move(step)
    elastic = structure.evaluate(nothing, Request(elastic=True))[0]
    assert structure.evaluate(nothing)[1].dissipated > 0
    guess = Request(material=True, geometric=True, extrapolation=1.0, is_guess=True)
    forces, response = structure.evaluate(nothing, guess, structure.new_matrix())
    assert response.dissipated == 0
    assert forces == pytest.approx(elastic, abs=1e-9)
    assert forces @ stretch == pytest.approx(29500 * 0.2 * 3.0 * 0.1**2 / 2, rel=0.01)  # E A L times the strain


def test_a_state_is_restored_from_a_processor_with_other_lanes():
    structure = Structure(femcfs.build_model(femcfs.parse_case(STUD)), 1)
    structure.move(np.random.default_rng(0).normal(0, 2e-4, structure.freedoms.size))
    structure.commit()
    (group,) = structure.shells.groups
    own = {name: values.copy() for name, values in group.changing_state().items()}
    assert own["points"].any()
    del own["stretching"]  # As version 0.1.0 stored it.
    halved = {"layered": np.repeat(own["layered"], 2, axis=0)}
    for name in own.keys() - halved.keys():
        halved[name] = np.stack(np.split(own[name], 2, axis=-1), 1).reshape(
            -1, *own[name].shape[1:-1], own[name].shape[-1] // 2
        )
    for values in group.changing_state().values():
        values[...] = 0
    group.restore(halved)
    count = len(group.block.nodes) // own["strain"].shape[-1]
    assert all(np.array_equal(group.changing_state()[name][:count], values[:count]) for name, values in own.items())


def test_a_jump_that_is_left_on_its_way_keeps_the_peak_and_the_balance_of_the_ends(monkeypatch):
    case = femcfs.parse_case(STUD | {"member": {"length": 30.0, "ends": "platens"}, "collapse": {"stop_at": 0.98}})
    monkeypatch.setattr(snap, "_LONG_JUMP", 1000)
    whole = femcfs.run(case).paths[0]
    monkeypatch.setattr(snap, "_LONG_JUMP", 1)
    left = femcfs.run(case).paths[0]
    assert left.peak_load == whole.peak_load
    assert whole.load[-1] < left.load[-1] <= 0.98 * left.peak_load
    assert np.abs(left.final.reactions[:, 0].sum()) == pytest.approx(left.load[-1], rel=0.03)  # Less the drag.
