"""The lowest buckling load of a slotted stud in two gauges, beside the finite strip value without the hole."""

import femcfs
from femcfs.case import Buckling, Hole, Load, Member, Section

for name in ("362S162-33", "362S162-54"):
    case = femcfs.Case(
        units="kip-in",
        section=Section(name=name),
        member=Member(length=24.0, ends="pinned"),
        holes=[Hole(shape="slot", length=4.0, width=1.5, at=[12.0])],
        load=Load(axial=1.0),
        buckling=Buckling(modes=1),
    )
    shell, strip = femcfs.run(case).steps[0].factors[0], femcfs.signature(case).local.factor
    print(f"{name}: shell {shell:.3f} kip, strip {strip:.3f} kip")
