"""Small cases with closed-form answers."""

import math

import femcfs

E = 29500.0
STUD = {
    "units": "kip-in",
    "section": {
        "shape": "lipped-c",
        "depth": 3.625,
        "flange": 1.625,
        "lip": 0.5,
        "thickness": 0.04,
        "inside_radius": 0.1,
    },
    "member": {"length": 24.0},
    "material": {"fy": 50.0},
    "load": {"axial": 1.0},
    "mesh": {"size": 1.5},
}
# A slender tube, 1.5 by 1 on its mid-line, that neither twists nor buckles locally.
TUBE = {
    "units": "kip-in",
    "section": {
        "shape": "points",
        "points": [[-0.75, 0], [0.75, 0], [0.75, 1], [-0.75, 1]],
        "closed": True,
        "thickness": 0.05,
    },
    "member": {"length": 120.0},
    "load": {"axial": 1.0},
    "mesh": {"size": 1.0, "along": 10.0},
}
TUBE_AREA = 5 * 0.05
TUBE_I_MAJOR = 0.05 * (2 * 1.5**3 / 12 + 2 * 0.75**2)
TUBE_I_MINOR = 0.05 * (2 / 12 + 2 * 1.5 * 0.5**2)
# A plate too stocky to buckle, of unit length and area.
BLOCK = {
    "units": "kip-in",
    "section": {"shape": "plate", "width": 2.0, "thickness": 0.5},
    "member": {"length": 1.0},
    "load": {"axial": 1.0},
    "mesh": {"size": 1.0},
}


def euler(inertia):
    return math.pi**2 * E * inertia / 120.0**2


def case(base, **tables):
    """`base`, with the keys of `tables` added to its own."""
    merged = {name: base.get(name, {}) | keys if isinstance(keys, dict) else keys for name, keys in tables.items()}
    return femcfs.parse_case(base | merged)


def run(base, **tables):
    result = femcfs.run(case(base, **tables), threads=1)
    assert result.status == "completed"
    return result
