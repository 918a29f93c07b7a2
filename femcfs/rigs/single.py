"""A rig's case in simpler terms: the case of each member alone, and four-point bending as loads and supports."""

from typing import Any

import numpy as np

from femcfs.case import Case, FourPoint, Imperfections, Load, Placement, SpanLoad, Support
from femcfs.errors import InputError
from femcfs.initial import amplitude
from femcfs.rigs.placing import orientation
from femcfs.sections import build_profile


def single_case(case: Case, placement: Placement, end_loads: bool) -> Case:
    """In the member's own axes. Without `end_loads`, its load only shapes its mesh and imperfections."""
    changes: dict[str, Any] = {"section": placement.section or case.section}
    if placement.holes is not None:
        changes["holes"] = placement.holes
    if placement.fy:
        if case.material.plastic or case.material.coupon:
            raise InputError("members: fy cannot replace a whole curve. Remove it, or give [material] fy alone.")
        changes["material"] = case.material.model_copy(update={"fy": placement.fy})
    if end_loads:
        changes["load"] = _share(case, placement)
    elif case.load.is_zero:
        changes["load"] = _main_action(case, placement)
    single = case.model_copy(update=changes)
    if case.imperfections:
        single = single.model_copy(update={"imperfections": _common_bow(single, case.imperfections, placement)})
    return single


def _share(case: Case, placement: Placement) -> Load:
    load, count, turn = case.load, max(1, len(case.members)), orientation(placement)[1:, 1:]
    major, minor = (np.array([load.moment_major, load.moment_minor]) @ turn / count).tolist()
    y, z = (np.array(load.offset) @ turn).tolist()
    return Load(axial=load.axial / count, moment_major=major, moment_minor=minor, eccentricity=(y, z))


def _main_action(case: Case, placement: Placement) -> Load:
    """What the span loads do most: sag the member about one axis, or compress it."""
    forces = [np.multiply(k.force, k.over[1] - k.over[0] if k.over else len(k.at or ())) for k in case.loads]
    own = np.array(forces) @ orientation(placement)
    direction = int(np.abs(own).sum(0).argmax())
    if direction == 0:
        return Load(axial=1.0)
    sign = -1.0 if own[:, direction].sum() > 0 else 1.0
    return Load(moment_major=sign) if direction == 1 else Load(moment_minor=sign)


def _common_bow(single: Case, given: Imperfections, placement: Placement) -> Imperfections:
    """Several members bow, lean and twist together, so a mirrored one takes the opposite signs in its own axes."""
    if len(single.members) < 2:
        return given
    profile, side = build_profile(single.section, single.units), -1.0 if placement.mirror else 1.0
    bow = amplitude(given.bow or 0.0, single, profile)
    if single.member.ends != "pinned-major":
        bow += amplitude(given.global_ or 0.0, single, profile)
        given = given.model_copy(update={"global_": None})
    lean = amplitude(given.lean or 0.0, single, profile)
    return given.model_copy(update={"bow": side * bow, "lean": side * lean, "twist": side * given.twist})


def four_point_tables(case: Case, rig: FourPoint) -> tuple[SpanLoad, dict[str, Support]]:
    """Each member's pair of forces, and the supports by name."""
    length, (axial, moment, minor) = case.member.length, case.load.resultants
    if axial or minor or not moment:
        raise InputError("four_point: it makes load.moment_major and nothing else. Give that key alone in [load].")
    if case.member.ends != "free":
        raise InputError('member.ends: [four_point] brings its own pin and roller. Set ends = "free".')
    shear_span = (length - rig.span) / 2 - rig.overhang
    if shear_span <= 1e-3 * length:
        raise InputError(
            f"four_point.span: the loads must lie between the supports, {length - 2 * rig.overhang:g} apart. "
            "Shorten span or overhang."
        )
    at = ((length - rig.span) / 2, (length + rig.span) / 2)
    supports = {"ends": Support(at=(rig.overhang, length - rig.overhang))}
    if not any("x" in support.hold for support in case.supports):
        supports["pin"] = Support(at=(rig.overhang,), hold=("x",))
    if rig.braced:
        supports["braces"] = Support(at=at, hold=("z",), on="web")
    force = -moment / shear_span / max(1, len(case.members))
    return SpanLoad.model_construct(force=(0.0, force, 0.0), at=at), supports
