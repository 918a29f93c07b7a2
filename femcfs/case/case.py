"""A whole case."""

from typing import Any, Literal, Self

from pydantic import model_validator

from femcfs.case.analyses import Brace, Buckling, Collapse, Load, Member, Stage
from femcfs.case.contact import Bearing, Contact, Shear
from femcfs.case.design import Design, StripOptions
from femcfs.case.geometry import Hole, Mesh, Section
from femcfs.case.initial import Imperfections, ResidualStress
from femcfs.case.material import Material, Plate, fill_materials
from femcfs.case.protocols import PROTOCOLS, ProtocolName, completed
from femcfs.case.rig import Rig
from femcfs.readers.coupon import MPA_PER_KSI


class Case(Rig):
    """One member, or several in a rig, and what to find out. It mirrors the case file."""

    units: Literal["kip-in", "N-mm"]
    section: Section
    member: Member
    title: str = ""
    protocol: ProtocolName | None = None
    holes: tuple[Hole, ...] = ()
    braces: tuple[Brace, ...] = ()
    material: Material = Material.model_construct()
    plates: tuple[Plate, ...] = ()
    imperfections: Imperfections | None = None
    residual_stress: ResidualStress | None = None
    load: Load = Load.model_construct()
    mesh: Mesh = Mesh.model_construct()
    buckling: Buckling | None = None
    stages: tuple[Stage, ...] = ()
    collapse: Collapse | None = None
    contact: Contact | None = None
    bearing: Bearing | None = None
    shear: Shear | None = None
    strip: StripOptions = StripOptions.model_construct()
    design: Design = Design.model_construct()

    @model_validator(mode="before")
    @classmethod
    def _fill(cls, tables: Any) -> Any:
        """A protocol adds its keys, E is 29500 ksi in the case's units, and a plate's steel starts as the member's."""
        if not isinstance(tables, dict):
            return tables
        protocol = PROTOCOLS.get(str(tables.get("protocol")))
        return fill_materials(completed(tables, protocol) if protocol else tables)

    @model_validator(mode="after")
    def _check(self) -> Self:
        test = "bearing" if self.bearing else "shear" if self.shear else None
        if self.bearing and self.shear:
            raise ValueError("shear: a case is one test. Remove [bearing] or [shear]")
        if test and (not self.load.is_zero or self.loads or self.four_point or self.stages):
            raise ValueError(
                f"{test}: the test brings its own load. Remove [load], [[loads]], [four_point] and [[stages]]"
            )
        if self.load.is_zero and not self.loads and not test:
            raise ValueError("load: there is none. Add [load] with axial, moment_major, moment_minor or edge_stress")
        if self.load.edge_stress and self.section.shape != "plate":
            raise ValueError("load.edge_stress: it is for a plate. Give axial or moments instead")
        if self.member.ends == "free" and not (self.has_rig or test):
            raise ValueError("member.ends: nothing holds free ends. Add [[supports]], or choose other ends")
        if self.collapse and not self.material.curve:
            raise ValueError("material: a collapse needs a steel that yields. Add fy or plastic")
        if self.buckling and self.buckling.preload and (self.collapse or self.stages):
            raise ValueError("buckling.preload: it is for buckling alone. Remove it, or run the rest apart")
        if self.collapse and self.collapse.control == "load" and self.stages and self.stages[-1].load is None:
            raise ValueError("collapse.control: it carries on by displacement, as the last stage did. Remove the key")
        length = self.member.length
        for number, brace in enumerate(self.braces):
            if any(not 0 <= x <= length for x in brace.at or ()):
                raise ValueError(f"braces.{number}.at: a brace lies off the member. Keep it between 0 and {length:g}")
        return self

    @property
    def warnings(self) -> list[str]:
        """Values that are allowed, but look like mistakes."""
        ksi = 1.0 if self.units == "kip-in" else MPA_PER_KSI
        inch = 1.0 if self.units == "kip-in" else 25.4
        found = [
            f"{key} = {value:g} is unusual in {self.units}. Check that every value is in those units."
            for key, value, low, high in (
                ("material.E", self.material.E, 8000 * ksi, 40_000 * ksi),
                ("material.fy", self.material.yield_stress, 15 * ksi, 200 * ksi),
                ("section.thickness", self.section.thickness, 0.008 * inch, 0.6 * inch),
            )
            if value and not low <= value <= high
        ]
        for key, most in (("local", 5), ("distortional", 10)):
            size = getattr(self.imperfections, key, None)
            if isinstance(size, float) and self.section.thickness and abs(size) > most * self.section.thickness:
                found.append(
                    f'imperfections.{key} = {size:g} is a length. For a share of the thickness, write "{size:g}t".'
                )
        if (self.imperfections or self.residual_stress) and not (self.collapse or self.stages):
            found.append("Buckling is found for the perfect member, so imperfections and residual stress are unused.")
        is_perfect = not (
            self.imperfections and self.imperfections.model_dump(exclude={"signs"}, exclude_defaults=True)
        )
        if self.collapse and is_perfect and not (self.bearing or self.shear):
            found.append("The member is perfect, so its peak may be too high. Add [imperfections], such as level = 50.")
        return found

    def for_buckling(self) -> "Case":
        """The perfect member, and no analysis but buckling."""
        return self.model_copy(update={"imperfections": None, "residual_stress": None, "collapse": None, "stages": ()})
