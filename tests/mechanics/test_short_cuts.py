"""What is done for speed leaves the answers alone."""

import numpy as np
import pytest

import femcfs
from femcfs.analysis import Structure
from femcfs.analysis.supports import supported_ldlt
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


def test_a_state_is_restored_from_a_processor_with_other_lanes():
    structure = Structure(femcfs.build_model(femcfs.parse_case(STUD)), 1)
    structure.move(np.random.default_rng(0).normal(0, 2e-4, structure.freedoms.size))
    structure.commit()
    (group,) = structure.shells.groups
    own = {name: values.copy() for name, values in group.changing_state().items()}
    assert own["points"].any()
    halved = {"layered": np.repeat(own["layered"], 2, axis=0)}
    for name in own.keys() - halved.keys():
        halved[name] = np.stack(np.split(own[name], 2, axis=-1), 1).reshape(
            -1, *own[name].shape[1:-1], own[name].shape[-1] // 2
        )
    for values in group.changing_state().values():
        values[...] = 0
    group.restore(halved)
    count = len(group.block.nodes) // own["strain"].shape[-1]
    assert all(np.array_equal(values[:count], own[name][:count]) for name, values in group.changing_state().items())


def test_a_jump_that_is_left_on_its_way_keeps_the_peak_and_the_balance_of_the_ends(monkeypatch):
    case = femcfs.parse_case(STUD | {"member": {"length": 30.0, "ends": "platens"}, "collapse": {"stop_at": 0.98}})
    monkeypatch.setattr(snap, "_LONG_JUMP", 1000)
    whole = femcfs.run(case).paths[0]
    monkeypatch.setattr(snap, "_LONG_JUMP", 1)
    left = femcfs.run(case).paths[0]
    assert left.peak_load == whole.peak_load
    assert whole.load[-1] < left.load[-1] <= 0.98 * left.peak_load
    assert np.abs(left.final.reactions[:, 0].sum()) == pytest.approx(left.load[-1], rel=0.03)  # Less the drag.
