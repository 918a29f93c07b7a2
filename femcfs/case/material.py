"""The case file's [material] and [[plates]] tables, and the hardening curves that they describe."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from femcfs.arrays import Floats
from femcfs.case.base import Table, keys_of
from femcfs.case.geometry import Count, Length, LengthOrZero, Number
from femcfs.errors import InputError
from femcfs.readers.coupon import MPA_PER_KSI, Columns, read_coupon
from femcfs.readers.numbers import MAX_BYTES
from femcfs.steel.coupon import Coupon, reduce_coupon
from femcfs.steel.curves import Family, TwoStage, engineering_curve, one_stage, proof_stress

Curve = Annotated[tuple[tuple[LengthOrZero, LengthOrZero], ...], Field(min_length=1, max_length=20_000)]
Record = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=1, max_length=5_000_000)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Exponent = Annotated[float, Field(strict=True, ge=2, le=200)]
Parts = str | Annotated[tuple[str, ...], Field(min_length=1)]
_NEAR_PROOF = 0.9
"""A table whose first stress is at least this share of its proof stress starts at its yield point."""
_LAW_KEYS = {"fy", "plastic", "coupon", "coupon_file", "ramberg_osgood"}
_CURVE_KEYS = _LAW_KEYS | {"fu", "model", "n", "m", "ultimate_strain", "coupon_columns", "coupon_sheet"}
_MEMBER_KEYS = {"corners", "corner_reach"}


class Material(Table):
    """A steel, in the case's units. It is elastic unless `fy`, `plastic`, `coupon` or `coupon_file` is given.

    `plastic` is [[true stress, plastic strain], ...]. `coupon` is [[engineering stress, engineering strain], ...] as
    the machine recorded it, and `coupon_file` holds the same, if need be in `coupon_columns` of `coupon_sheet`.
    `ramberg_osgood` is the exponent of a one-stage curve whose 0.2% proof stress is `fy`. The two-stage `model` takes
    `fu`, `ultimate_strain`, `n` and `m`, or estimates them for the `family`. `corners` is "aisi" or the corners' own
    steel, which goes on for `corner_reach` thicknesses into the flats. A number for `hardening` is the kinematic share.
    `points` counts the section points through the wall. The case sets `stress_unit`.
    """

    E: Length = 29500.0
    nu: Annotated[float, Field(strict=True, ge=0, lt=0.5)] = 0.3
    fy: Length | None = None
    fu: Length | None = None
    plastic: Curve | None = None
    coupon: Record | None = None
    coupon_file: Path | None = None
    coupon_columns: tuple[str | Count, str | Count] | None = None
    coupon_sheet: str | None = None
    ramberg_osgood: Exponent | None = None
    model: Literal["two-stage"] | None = None
    family: Family | None = None
    n: Exponent | None = None
    m: Annotated[float, Field(strict=True, ge=1, le=50)] | None = None
    ultimate_strain: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    corners: "Literal['aisi'] | Material | None" = None
    corner_reach: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0
    plasticity_starts: Literal["proportional-limit", "yield"] = "proportional-limit"
    hardening: Literal["isotropic", "kinematic", "mixed"] | Share = "isotropic"
    points: Annotated[int, Field(strict=True, ge=3, le=99)] = 5
    stress_unit: Literal["ksi", "MPa"] | None = Field(default=None, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _fill_corners(cls, table: Any) -> Any:
        corners = table.get("corners") if isinstance(table, dict) else None
        if isinstance(corners, str) and corners != "aisi":
            raise ValueError(f'corners = {corners[:30]!r} is not known; give "aisi", or a table such as {{ fy = 70 }}')
        return table | {"corners": _part_of(table, corners)} if isinstance(corners, dict | Material) else table

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_keys()
        if self.fy and self.fy > 0.1 * self.E:
            raise ValueError(f"fy = {self.fy:g} is over a tenth of E = {self.E:g}; give both in the case's units")
        if self.fy and self.fu and (self.fu < self.fy or (self.model and self.fu == self.fy)):
            raise ValueError(f"fu = {self.fu:g} is not above fy = {self.fy:g}; correct one of them")
        if self.points % 2 == 0:
            raise ValueError("points must be odd, for Simpson's rule")
        if self.plastic:
            stress, strain = np.array(self.plastic).T
            if strain[0] != 0 or (np.diff(strain) <= 0).any() or (stress <= 0).any():
                raise ValueError("plastic takes rows of [true stress, plastic strain], with strains rising from 0")
            if (np.diff(stress) < -0.2 * self.E * np.diff(strain)).any():
                raise ValueError("plastic falls too steeply to have one solution; smooth the curve")
        whole = self._whole_curve()
        if self.fy and len(whole) and not whole[0, 0] * 0.95 <= self.fy <= whole[:, 0].max() * 1.001:
            raise ValueError(f"fy = {self.fy:g} does not lie on the curve; correct it or remove it")
        if (self.corners or self.fu) and not len(whole):
            raise ValueError(f"{'corners' if self.corners else 'fu'} needs a steel that yields; add fy")
        if self.corners == "aisi" and not self.ultimate_stress:
            raise ValueError(
                'corners = "aisi" needs the ultimate stress; add fu, or model = "two-stage" to estimate it'
            )
        return self

    def _check_keys(self) -> None:
        laws = (self.plastic, self.coupon, self.coupon_file, self.model or self.ramberg_osgood)
        if sum(law is not None for law in laws) > 1:
            raise ValueError("give only one of plastic, coupon, coupon_file, and ramberg_osgood or model")
        if (self.ramberg_osgood or self.model) and not self.fy:
            raise ValueError(f"{'model' if self.model else 'ramberg_osgood'} needs fy, its 0.2% proof stress; add it")
        if self.n and self.ramberg_osgood:
            raise ValueError("n and ramberg_osgood are the same exponent; remove one")
        if not self.model and (self.n or self.m or self.ultimate_strain):
            raise ValueError('n, m and ultimate_strain belong to model = "two-stage"; add that, or remove them')
        if not self.coupon_file and (self.coupon_columns or self.coupon_sheet):
            raise ValueError("coupon_columns and coupon_sheet belong to coupon_file; add that, or remove them")
        if isinstance(self.corners, Material) and self.corners.corners:
            raise ValueError("the corners' own steel cannot have corners; remove the inner key")

    @property
    def _megapascal(self) -> float:
        """1 MPa in the material's unit, which outside a case is judged by E."""
        return 1.0 if self.stress_unit == "MPa" or (not self.stress_unit and self.E > 1e5) else 1 / MPA_PER_KSI

    @property
    def measured(self) -> Coupon | None:
        """What was found in `coupon` or `coupon_file`."""
        if self.coupon:
            return _given_coupon(self.coupon, self.E)
        if path := self.coupon_file:
            return _filed_coupon(path, _digest(path), self.E, self._megapascal, self.coupon_columns, self.coupon_sheet)
        return None

    @property
    def two_stage(self) -> TwoStage | None:
        """The parameters of the two-stage `model`, given or estimated."""
        if not (self.model and self.fy):
            return None
        given = (self.fu, self.ultimate_strain, self.n or self.ramberg_osgood, self.m)
        return TwoStage.estimated(self.family or "carbon", self.E, self.fy, self._megapascal, *given)

    def _whole_curve(self) -> Floats:
        """Rows of (true stress, plastic strain) from the proportional limit."""
        if coupon := self.measured:
            return coupon.curve
        if law := self.two_stage:
            return law.curve()
        if self.ramberg_osgood and self.fy:
            return one_stage(self.fy, self.ramberg_osgood)
        return np.array(self.plastic or ([(self.fy, 0.0)] if self.fy else []), float).reshape(-1, 2)

    @property
    def yield_stress(self) -> float | None:
        """`fy`; or else the 0.2% proof stress; but the first stress of a `plastic` table that starts near that."""
        if self.fy or not len(curve := self._whole_curve()):
            return self.fy
        if coupon := self.measured:
            return coupon.fy
        starts_at_yield = self.plasticity_starts != "yield" and curve[0, 0] >= _NEAR_PROOF * proof_stress(curve)
        return float(curve[0, 0]) if starts_at_yield else proof_stress(curve)

    @property
    def ultimate_stress(self) -> float | None:
        """`fu`; or else the highest engineering stress of a coupon, a table or a two-stage curve."""
        if self.fu:
            return self.fu
        if source := self.measured or self.two_stage:
            return source.fu
        return float(engineering_curve(self._whole_curve(), self.E)[0].max()) if self.plastic else None

    @property
    def curve(self) -> tuple[tuple[float, float], ...]:
        """The rows (true stress, plastic strain) that the analysis uses."""
        curve, fy = self._whole_curve(), self.yield_stress
        if self.plasticity_starts == "yield" and fy and curve[0, 0] < fy:
            above = int(np.argmax(curve[:, 0] >= min(fy, curve[:, 0].max())))
            start = np.interp(fy, *curve[max(above - 1, 0) : above + 1].T)
            curve = np.vstack([(fy, start), curve[curve[:, 1] > start + 1e-9]]) - (0, start)
        return tuple((stress, strain) for stress, strain in curve.tolist())

    def with_yield(self, fy: float) -> "Material":
        """The same steel but for `fy`, as one member of a rig may have."""
        if self.plastic or self.coupon or self.coupon_file:
            raise InputError("fy cannot replace a whole curve. Remove it, or give [material] fy alone.")
        if self.fu and fy >= self.fu:
            raise InputError(f"fy = {fy:g} is not below material.fu = {self.fu:g}. Correct one of them.")
        return self.model_copy(update={"fy": fy})

    @property
    def kinematic(self) -> float:
        shares = {"isotropic": 0.0, "mixed": 0.5, "kinematic": 1.0}
        return shares[self.hardening] if isinstance(self.hardening, str) else self.hardening


def _digest(path: Path) -> bytes:
    """Empty for a file that cannot be read, about which the reader then complains."""
    try:
        with path.open("rb") as file:
            return hashlib.sha256(file.read(MAX_BYTES)).digest()
    except (OSError, ValueError):
        return b""


@lru_cache(32)
def _given_coupon(rows: tuple[tuple[float, float], ...], modulus: float) -> Coupon:
    try:
        return reduce_coupon(np.array(rows), modulus)
    except ValueError as error:
        raise ValueError(f"coupon: {error}") from None


@lru_cache(32)
def _filed_coupon(
    path: Path, digest: bytes, modulus: float, megapascal: float, columns: Columns | None, sheet: str | None
) -> Coupon:
    """The `digest` is here for the cache, so that a file that has changed is read again."""
    try:
        record = read_coupon(path, modulus, megapascal, columns, sheet)
    except ValueError as error:
        raise ValueError(f"coupon_file {str(error).removesuffix('.')}") from None
    try:
        return reduce_coupon(record, modulus)
    except ValueError as error:
        raise ValueError(f"coupon_file {path}: {error}") from None


class Plate(Table):
    """Gives the parts `on` their own `thickness` or `material`. The mid-line stays where the section puts it.

    `on` is a part's name, "corners", "flats", or a list of those.
    """

    on: Parts
    thickness: Length | None = None
    material: Material | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.thickness or self.material):
            raise ValueError("it changes nothing; add thickness or material")
        if self.material and (self.material.corners or self.material.corner_reach):
            raise ValueError("corners and corner_reach are the whole member's; move them under [material]")
        return self


def all_materials(member: Material, plates: tuple[Plate, ...]) -> dict[str, Material]:
    """Each steel of a case, by its dotted key."""
    parts = [("material", member), ("material.corners", member.corners)]
    parts += [(f"plates.{number}.material", plate.material) for number, plate in enumerate(plates)]
    return {key: part for key, part in parts if isinstance(part, Material)}


def named_materials(member: Material, plates: tuple[Plate, ...]) -> dict[str, Material]:
    """`all_materials`, less the parts that have the member's own curve."""
    steels = all_materials(member, plates).items()
    return {key: steel for key, steel in steels if key == "material" or steel.curve != member.curve}


def fill_materials(tables: dict[str, Any]) -> dict[str, Any]:
    """A case's tables, with its unit and default E in each steel, and a plate's steel completed from the member's."""
    is_metric = tables.get("units") == "N-mm"
    unit = {"stress_unit": "MPa" if is_metric else "ksi"}
    base = keys_of(tables.get("material", {}))
    if not isinstance(base, dict):
        return tables
    base = ({"E": 29500 * MPA_PER_KSI} if is_metric else {}) | base | unit
    if is_metric or "material" in tables:
        tables = tables | {"material": base}
    if not isinstance(tables.get("plates"), list | tuple):
        return tables
    plates = [
        plate | {"material": _part_of(base, plate["material"])}
        if isinstance(plate, dict) and plate.get("material")
        else plate
        for plate in map(keys_of, tables["plates"])
    ]
    return tables | {"plates": plates}


def _part_of(base: dict[str, Any], own: Any) -> Any:
    """A part's steel, filled in from the member's. A key that makes a curve replaces all that describes the other."""
    if not isinstance(own := keys_of(own), dict):
        return own
    left_out = _MEMBER_KEYS | (_CURVE_KEYS if _LAW_KEYS & own.keys() else set())
    return {key: value for key, value in base.items() if key not in left_out} | own
