"""The case file's [section], [[holes]] and [mesh] tables. Rules that tie keys together are in `femcfs.sections`."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from femcfs.case.base import Table

Number = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=-1e9, le=1e9)]
Length = Annotated[float, Field(allow_inf_nan=False, strict=True, gt=0, le=1e9)]
LengthOrZero = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0, le=1e9)]
Angle = Annotated[float, Field(strict=True, ge=10, le=170)]
Count = Annotated[int, Field(strict=True, ge=1)]
Polyline = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=2, max_length=500)]
Shape = Literal["lipped-c", "plain-c", "lipped-z", "hat", "angle", "rack", "sigma", "box", "tube", "plate", "points"]
Edge = Literal["simple", "free", "fixed"]


class Stiffener(Table):
    """A groove rolled into a flat, on the mid-line: a V, or a trapezoid with a flat `base`."""

    width: Length
    depth: Number
    on: str = "web"
    offset: Number = 0.0
    base: LengthOrZero = 0.0
    inside_radius: LengthOrZero = 0.0


class Section(Table):
    """A cross-section by SSMA `name`, by `shape` and out-to-out dimensions, or from a CUFSM `file`.

    Pairs are (bottom, top). A list of radii runs along the section from its bottom free edge. Angles are in degrees.
    A tube has an outside `diameter`. A sigma's `inner_web` lies `inset` from its two `outer_web`s, towards the lips.
    """

    name: str | None = None
    shape: Shape | None = None
    file: Path | None = None
    depth: Length | None = None
    flange: Length | tuple[Length, Length] | None = None
    lip: LengthOrZero | tuple[LengthOrZero, LengthOrZero] | None = None
    thickness: Length | None = None
    inside_radius: LengthOrZero | tuple[LengthOrZero, ...] | None = None
    flange_angle: Angle | tuple[Angle, Angle] | None = None
    lip_angle: Angle | tuple[Angle, Angle] | None = None
    rear_flange: Length | tuple[Length, Length] | None = None
    rear_lip: Length | tuple[Length, Length] | None = None
    width: Length | None = None
    edges: tuple[Edge, Edge] | None = None
    points: Polyline | None = None
    closed: bool = False
    branches: tuple[Polyline, ...] = ()
    stiffeners: tuple[Stiffener, ...] = ()
    diameter: Length | None = None
    inset: Length | None = None
    inner_web: Length | None = None
    outer_web: Length | None = None


class Hole(Table):
    """A hole and its repeats. `width` is across and `length` along the member, before turning by `angle`."""

    shape: Literal["circle", "slot", "rectangle", "polygon"]
    width: Length | None = None
    length: Length | None = None
    at: tuple[Number, ...] | None = None
    spacing: Length | None = None
    on: str = "web"
    offset: Number = 0.0
    first: Length | None = None
    count: Count | None = None
    rows: Count = 1
    row_spacing: Length | None = None
    stagger: Number = 0.0
    radius: LengthOrZero = 0.0
    angle: Number = 0.0
    points: Polyline | None = None
    lip: Number = 0.0
    cross_corners: bool = False


class Mesh(Table):
    """The element `size`, the `generator` and the elements to a right-angled `corner`; or a user's mesh `file`.

    `along` sets the elements' length alone; each of `coarse`, (from x, to x, length), sets it over a stretch.
    `refine` divides all element sizes, given or default. A reduced `integration` has four points in place of nine.
    """

    size: Length | None = None
    along: Length | None = None
    coarse: tuple[tuple[LengthOrZero, Length, Length], ...] = ()
    generator: Literal["mapped", "gmsh"] | None = None
    corner: Annotated[int, Field(strict=True, ge=1, le=32)] | None = None
    file: Path | None = None
    max_elements: Count = 50_000
    refine: Annotated[float, Field(strict=True, ge=0.3, le=8)] = 1.0
    integration: Literal["full", "reduced"] = "full"
