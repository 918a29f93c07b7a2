"""What an analysis returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femcfs.arrays import Floats
from femcfs.model import Model


@dataclass(eq=False)
class BuckleResult:
    """Positive `factors`, ascending, and their `modes` (modes, nodes, 6) in global axes.

    A mode's largest translation is +1; of equally large ones, the first. `complete` says that a pivot count proved
    that none is missing. `critical` maps local, distortional and global to a factor, `critical_modes` to its shape,
    and `identities` describes each of `modes`.
    """

    factors: Floats
    modes: Floats
    complete: bool = True
    name: str = ""
    critical: dict[str, float | None] | None = None
    critical_modes: dict[str, Floats] = field(default_factory=dict)
    identities: list[dict[str, Any]] = field(default_factory=list)


@dataclass(eq=False)
class Increment:
    """One converged point of a path.

    `displacements` is (nodes, 6) in global axes. `von_mises` and `plastic_strain` are each element's largest.
    `energies` has `work`, `elastic`, `plastic` and `damping`. `iterations` and `factorizations` are running totals.
    """

    factor: float
    load: float
    displacement: float
    displacements: Floats
    von_mises: Floats
    plastic_strain: Floats
    history: dict[str, dict[str, float]]
    energies: dict[str, float]
    method: str
    negative_pivots: int
    iterations: int
    factorizations: int


@dataclass(eq=False)
class Snapshot:
    """The full state at one increment; the lists have an entry for each block of shells.

    `stress` (elements, surface points, section points, 3) is in local axes, `plastic_strain` has the same shape less
    the last axis, `positions` (elements, surface points, 3) are undeformed and `areas` are the points' shares.
    `reactions` is (nodes, 6).
    """

    stress: list[Floats]
    plastic_strain: list[Floats]
    positions: list[Floats]
    areas: list[Floats]
    reactions: Floats


@dataclass(eq=False)
class StaticResult:
    """An equilibrium path. `failure` says where and why it stopped early, and is empty if it did not.

    `peak` is the state at the highest load and `final` the last. `peak_shares` are the modal shares at the peak.
    """

    increments: list[Increment] = field(default_factory=list)
    passed_peak: bool = False
    failure: str = ""
    peak: Snapshot | None = None
    final: Snapshot | None = None
    name: str = ""
    peak_shares: dict[str, float] | None = None

    @property
    def factor(self) -> Floats:
        return np.array([point.factor for point in self.increments])

    @property
    def load(self) -> Floats:
        return np.array([point.load for point in self.increments])

    @property
    def displacement(self) -> Floats:
        return np.array([point.displacement for point in self.increments])

    @property
    def peak_increment(self) -> int | None:
        """The index of the peak; None unless the path went past it."""
        return int(np.argmax(self.load)) if self.passed_peak else None

    @property
    def peak_load(self) -> float | None:
        return float(self.load.max()) if self.passed_peak else None

    @property
    def iterations(self) -> int:
        return self.increments[-1].iterations if self.increments else 0

    @property
    def factorizations(self) -> int:
        return self.increments[-1].factorizations if self.increments else 0

    @property
    def history(self) -> dict[str, dict[str, list[float]]]:
        first = self.increments[0].history if self.increments else {}
        return {
            name: {key: [point.history[name][key] for point in self.increments] for key in values}
            for name, values in first.items()
        }


@dataclass(eq=False)
class Result:
    """A model and what each of its steps gave.

    `status` is `completed`, `failed` or `interrupted`. `source` is the text of the case, if there was one, and
    `notes` holds anything else worth storing that JSON can express.
    """

    model: Model
    steps: list[BuckleResult | StaticResult] = field(default_factory=list)
    status: str = "completed"
    warnings: list[str] = field(default_factory=list)
    dofs: int = 0
    source: str = ""
    notes: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Result: {self.status}, {len(self.steps)} steps, {self.model.element_count} elements>"

    def _repr_html_(self) -> str:
        from femcfs.results.notebook import as_html

        return as_html(self)
