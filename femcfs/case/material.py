"""The case file's [material] and [[plates]] tables, and the hardening curves that they describe."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from femcfs.case.base import Table
from femcfs.case.geometry import Length, LengthOrZero

Curve = Annotated[tuple[tuple[LengthOrZero, LengthOrZero], ...], Field(min_length=1, max_length=20_000)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
PROOF_STRAIN = 0.002
_CURVE_KEYS = {"fy", "plastic", "coupon", "ramberg_osgood"}


class Material(Table):
    """A steel. It is elastic unless `fy`, `plastic` or `coupon` is given.

    `plastic` is [[true stress, plastic strain], ...] and `coupon` [[engineering stress, engineering strain], ...].
    `ramberg_osgood` is the exponent of a curve whose 0.2% proof stress is `fy`. A number for `hardening` is the
    kinematic share. `points` counts the section points through the wall.
    """

    E: Length = 29500.0
    nu: Annotated[float, Field(strict=True, ge=0, lt=0.5)] = 0.3
    fy: Length | None = None
    plastic: Curve | None = None
    coupon: Curve | None = None
    ramberg_osgood: Annotated[float, Field(strict=True, ge=2, le=200)] | None = None
    plasticity_starts: Literal["proportional-limit", "yield"] = "proportional-limit"
    hardening: Literal["isotropic", "kinematic", "mixed"] | Share = "isotropic"
    points: Annotated[int, Field(strict=True, ge=3, le=99)] = 5

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(law is not None for law in (self.plastic, self.coupon, self.ramberg_osgood)) > 1:
            raise ValueError("give only one of plastic, coupon and ramberg_osgood")
        if self.ramberg_osgood and not self.fy:
            raise ValueError("ramberg_osgood needs fy, its 0.2% proof stress; add it")
        if self.fy and self.fy > 0.1 * self.E:
            raise ValueError(f"fy = {self.fy:g} is over a tenth of E = {self.E:g}; give both in the case's units")
        if self.points % 2 == 0:
            raise ValueError("points must be odd, for Simpson's rule")
        if self.plastic:
            stress, strain = np.array(self.plastic).T
            if strain[0] != 0 or (np.diff(strain) <= 0).any() or (stress <= 0).any():
                raise ValueError("plastic takes rows of [true stress, plastic strain], with strains rising from 0")
            if (np.diff(stress) < -0.2 * self.E * np.diff(strain)).any():
                raise ValueError("plastic falls too steeply to have one solution; smooth the curve")
        if self.coupon and max(strain for _, strain in self.coupon) > 1:
            raise ValueError("coupon takes rows of [stress, strain], with strain as a fraction and not in percent")
        whole = self._whole_curve()
        if self.fy and len(whole) and not whole[0, 0] * 0.95 <= self.fy <= whole[:, 0].max() * 1.001:
            raise ValueError(f"fy = {self.fy:g} does not lie on the curve; correct it or remove it")
        return self

    def _whole_curve(self) -> np.ndarray:
        """Rows of (true stress, plastic strain) from the proportional limit."""
        if self.coupon:
            return _true_curve(np.array(self.coupon), self.E)
        if self.ramberg_osgood and self.fy:
            strain = PROOF_STRAIN * 2 ** (np.arange(-18, 15) / 2)
            stress = self.fy * (strain / PROOF_STRAIN) ** (1 / self.ramberg_osgood)
            return np.column_stack([stress, np.append(0.0, strain[1:])])
        return np.array(self.plastic or ([(self.fy, 0.0)] if self.fy else []), float).reshape(-1, 2)

    @property
    def yield_stress(self) -> float | None:
        """`fy`; or else a coupon's 0.2% proof stress, or the first stress of `plastic` unless plasticity is delayed."""
        curve = self._whole_curve()
        if self.fy or not len(curve):
            return self.fy
        if self.coupon or self.plasticity_starts == "yield":
            return float(np.interp(PROOF_STRAIN, curve[:, 1], curve[:, 0]))
        return float(curve[0, 0])

    @property
    def curve(self) -> tuple[tuple[float, float], ...]:
        """The rows (true stress, plastic strain) that the analysis uses."""
        curve, fy = self._whole_curve(), self.yield_stress
        if self.plasticity_starts == "yield" and fy and curve[0, 0] < fy:
            above = int(np.argmax(curve[:, 0] >= min(fy, curve[:, 0].max())))
            start = np.interp(fy, *curve[max(above - 1, 0) : above + 1].T)
            curve = np.vstack([(fy, start), curve[curve[:, 1] > start + 1e-9]]) - (0, start)
        return tuple((stress, strain) for stress, strain in curve.tolist())

    @property
    def kinematic(self) -> float:
        shares = {"isotropic": 0.0, "mixed": 0.5, "kinematic": 1.0}
        return shares[self.hardening] if isinstance(self.hardening, str) else self.hardening


def _true_curve(coupon: np.ndarray, modulus: float) -> np.ndarray:
    """Up to the ultimate stress, from the last point that is within 0.005% strain of the elastic line."""
    stress, strain = coupon[: np.argmax(coupon[:, 0]) + 1].T
    stress = stress * (1 + strain)
    plastic = np.log1p(strain) - stress / modulus
    elastic = np.flatnonzero((plastic <= 5e-5) & (stress > 0))
    if not len(elastic):
        raise ValueError("coupon has no point on the elastic line; start it below yield, and check E and its units")
    stress, plastic = stress[elastic[-1] :], np.append(0.0, plastic[elastic[-1] + 1 :])
    rising = np.append(True, plastic[1:] > np.maximum.accumulate(plastic)[:-1] + 1e-7)
    return np.column_stack([np.maximum.accumulate(stress), plastic])[rising]


class Plate(Table):
    """Gives the part `on` its own `thickness` or `material`. The mid-line stays where the section puts it."""

    on: str
    thickness: Length | None = None
    material: Material | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.thickness or self.material):
            raise ValueError("it changes nothing; add thickness or material")
        return self


def inherit(own: Any, base: Any) -> Any:
    """A material's keys, filled in from `base`. The keys that make the curve are taken all together or not at all."""
    own, base = (m.model_dump(exclude_unset=True) if isinstance(m, Material) else m for m in (own, base))
    if not isinstance(own, dict) or not isinstance(base, dict):
        return own
    replaced = _CURVE_KEYS if _CURVE_KEYS & own.keys() else set()
    return {key: value for key, value in base.items() if key not in replaced} | own
