"""How a circular web hole changes the lowest buckling load of a short stud."""

import femcfs
from femcfs.case import Buckling, Hole, Load, Member, Section


def buckling_load(*holes: Hole) -> float:
    case = femcfs.Case(
        units="kip-in",
        section=Section(name="362S162-33"),
        member=Member(length=8.4, ends="pinned"),
        holes=holes,
        load=Load(axial=1.0),
        buckling=Buckling(modes=1),
    )
    return femcfs.run(case).steps[0].factors[0]


print(f"no hole: {buckling_load():.3f} kip")
for width in (1.0, 2.0):
    print(f"{width} in hole: {buckling_load(Hole(shape='circle', width=width, at=[4.2])):.3f} kip")
