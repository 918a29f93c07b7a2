"""Section geometry and properties against closed forms and catalogues."""

import math

import numpy as np
import pytest
from scipy.io import savemat

from femcfs.case.geometry import Hole, Section
from femcfs.errors import InputError
from femcfs.sections import build_profile, net_properties, place_holes, section_properties

CHANNEL = {"shape": "lipped-c", "depth": 6.0, "flange": 2.0, "lip": 0.6, "thickness": 0.05, "inside_radius": 0.1}
BOX = [(0.0, 0.0), (4.0, 0.0), (4.0, 2.0), (0.0, 2.0)]


def profile(units="kip-in", **keys):
    return build_profile(Section(**keys), units)


def properties(**keys):
    return section_properties(profile(**keys))


@pytest.mark.parametrize(("name", "squash"), [("250S137-33", 11.6), ("350S162-68", 30.1), ("600S162-97", 56.5)])
def test_ssma_squash_loads_match_moen_2008(name, squash):
    # Printed to 0.1 kip, and from chords, which are up to 0.1% shorter than the arcs.
    assert 58.6 * properties(name=name).area == pytest.approx(squash, abs=0.05 + 1e-3 * squash)


def test_ssma_names_follow_the_rule_in_either_unit():
    stud = properties(name=" 1162s350-118", units="N-mm")
    assert np.ptp(stud.y_range) == pytest.approx(11.625 * 25.4)
    assert np.ptp(stud.z_range) == pytest.approx(3.5 * 25.4)
    assert np.ptp(properties(name="600T125-54").y_range) == pytest.approx(6.198, abs=1e-3)


def test_plain_channel_matches_timoshenko():
    h, b, t = 4.0, 2.0, 0.01
    found = properties(shape="plain-c", depth=h + t, flange=b + t / 2, thickness=t)
    assert found.I_major == pytest.approx(t * h**2 * (h + 6 * b) / 12)
    assert found.shear_centre == pytest.approx((0, -3 * b**2 / (h + 6 * b)))
    assert found.Cw == pytest.approx(t * b**3 * h**2 / 12 * (3 * b + 2 * h) / (6 * b + h))
    assert pytest.approx((h + 2 * b) * t**3 / 3) == found.J


def test_z_is_point_symmetric_with_its_top_flange_towards_z():
    h, b, t = 4.0, 2.0, 0.01
    found = properties(shape="lipped-z", depth=h + t, flange=b + t / 2, lip=0, thickness=t)
    assert found.shear_centre == pytest.approx((0, 0), abs=1e-9)
    assert found.I_product == pytest.approx(t * h * b**2 / 2)
    assert found.Cw == pytest.approx(t * b**3 * h**2 / 12 * (b + 2 * h) / (2 * b + h))


def test_angle_twists_about_its_heel():
    found = properties(shape="angle", depth=3.005, flange=2.005, thickness=0.01)
    assert found.shear_centre == pytest.approx((-1.5, 0), abs=1e-9)
    assert found.Cw == pytest.approx(0, abs=1e-12)


def test_closed_box_has_bredts_constant_until_a_hole_opens_it():
    box = profile(shape="points", points=BOX, closed=True, thickness=0.1)
    assert pytest.approx(4 * 8**2 * 0.1 / 12 + 12 * 0.1**3 / 3) == section_properties(box).J
    holes = place_holes([Hole(shape="circle", width=1.0, at=[5.0])], box, 10.0)
    assert pytest.approx(11 * 0.1**3 / 3, rel=1e-4) == net_properties(box, holes).J


def test_branched_i_section():
    flanges = [[(y, -1.0), (y, 1.0)] for y in (0.0, 4.0)]
    found = properties(shape="points", points=BOX[:2], branches=flanges, thickness=0.1)
    assert found.Cw == pytest.approx(0.1 * 2**3 * 4**2 / 24)


def test_dimensions_are_out_to_out():
    hat = properties(**CHANNEL | {"shape": "hat"})
    assert np.ptp(hat.y_range) == pytest.approx(6 + 2 * (0.6 - 0.05))
    assert np.ptp(hat.z_range) == pytest.approx(2.0)
    rack = properties(**CHANNEL | {"shape": "rack", "rear_flange": 1.0, "rear_lip": 0.4})
    assert np.ptp(rack.z_range) == pytest.approx(2 + 1 - 0.05)


def test_measured_angles_and_radii_go_to_their_corners():
    found = profile(
        **CHANNEL | {"flange_angle": (86, 92), "lip_angle": (80, 70), "inside_radius": (0.1, 0.2, 0.3, 0.15)}
    )
    corners = [segment for segment in found.segments if not segment.is_flat]
    assert [c.name for c in corners] == ["bottom-lip-corner", "bottom-web-corner", "top-web-corner", "top-lip-corner"]
    assert [math.degrees(corner.turn) for corner in corners] == pytest.approx([80, 94, 88, 70])
    assert [corner.radius for corner in corners] == pytest.approx([0.125, 0.225, 0.325, 0.175])


def test_stiffener_adds_its_sloping_sides():
    grooved = profile(**CHANNEL, stiffeners=[{"width": 0.8, "depth": 0.3, "offset": 1.0}])
    assert section_properties(grooved).area - properties(**CHANNEL).area == pytest.approx(0.05 * (1.0 - 0.8))
    assert grooved.point(grooved.across("web-stiffener")) == pytest.approx([1.0, 0.3])


def test_net_section_loses_holes_that_lie_abreast():
    channel = profile(**CHANNEL)
    gross = section_properties(channel)
    holes = [
        Hole(shape="slot", width=1.0, length=3.0, at=[5.0], rows=2, row_spacing=3.0),
        Hole(shape="circle", width=1.5, at=[12.0]),
    ]
    net = net_properties(channel, place_holes(holes, channel, 20.0))
    assert gross.area - net.area == pytest.approx(2 * 0.05)
    assert gross.I_major - net.I_major == pytest.approx(2 * 0.05 * (1 / 12 + 1.5**2))


def test_cufsm_file_gets_its_arcs_and_names_back(tmp_path):
    channel = profile(**CHANNEL)
    strips = channel.discretize()
    node = [[i + 1, z, y, 1, 1, 1, 1, 1] for i, (y, z) in enumerate(strips.nodes.round(5))]
    elem = [[i + 1, b + 1, a + 1, 0.05, 100] for i, (a, b) in enumerate(strips.strips[::-1])]
    savemat(tmp_path / "c.mat", {"node": np.array(node), "elem": np.array(elem)})
    found = profile(file=tmp_path / "c.mat")
    assert found.names == channel.names
    assert found.starts == pytest.approx(channel.starts, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "362S162-34"}, "section.name.*33"),
        ({"name": "stud"}, "section.name.*362S162-33"),
        ({"name": "362S162-33", "depth": 4.0}, "section.depth.*Remove"),
        ({}, "one of name"),
        (CHANNEL | {"lip": None}, "section.lip: missing"),
        (CHANNEL | {"lip": 0.1}, "section.lip.*Lengthen"),
        (CHANNEL | {"lip": 3.5}, "section.lip.*Shorten"),
        (CHANNEL | {"inside_radius": (0.1, 0.1)}, "4 corners"),
        (CHANNEL | {"stiffeners": [{"width": 7.0, "depth": 0.2}]}, "section.stiffeners.0"),
        (CHANNEL | {"branches": [[(0.0, 0.5), (0.0, 1.0)]]}, "not joined"),
        ({"shape": "points", "thickness": 0.1, "points": [*BOX, (2.0, -1.0)]}, "runs through"),
    ],
)
def test_bad_sections_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        profile(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"width": 5.8}, "holes.0.width.*narrower"),
        ({"offset": 2.5}, "holes.0.offset"),
        ({"at": [5.0, 5.9]}, "holes.0.at.*overlaps"),
        ({"at": [5.0, 5.0]}, "holes.0.at.*overlaps"),
        ({"at": [0.4]}, "holes.0.at.*off an end"),
        ({"at": None, "spacing": 0.9}, "holes.0.spacing"),
        ({"at": None, "spacing": 30.0}, "no hole fits"),
        ({"at": None, "spacing": 1e-7}, "more than 5000"),
        ({"spacing": 4.0}, "one and not both"),
        ({"on": "flange"}, "holes.0.on.*top-flange"),
        ({"shape": "slot"}, "holes.0.length: missing"),
        ({"shape": "rectangle", "length": 2.0, "radius": 0.6}, "holes.0.radius"),
        ({"shape": "polygon", "width": None, "points": [(0, 0), (1, 1), (1, 0), (0, 2)]}, "holes.0.points"),
    ],
)
def test_bad_holes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        place_holes([Hole(**{"shape": "circle", "width": 1.0, "at": [5.0]} | keys)], profile(**CHANNEL), 20.0)


def test_spacing_and_offset_place_holes():
    channel = profile(**CHANNEL)
    holes = place_holes([Hole(shape="circle", width=1.0, spacing=12.0, offset=0.5)], channel, 44.0)
    assert [hole.x for hole in holes] == [6, 18, 30]
    assert channel.point(holes[0].s) == pytest.approx([0.5, 0])
