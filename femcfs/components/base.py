"""What a structure asks of each of its components.

Vectors are in global axes, with three translations and then three rotations at a node. A component's forces are those
that it resists with, so a stretched spring reports its tension, and its stiffness is their symmetric derivative.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.components.assembly import Assembler, Assembly, StiffnessTimes
from femcfs.model import Model
from femcfs.shell.directors import Directors


class Context(NamedTuple):
    """What a component is built in: the model, the undeformed directors of its mesh, and the threads it may use."""

    model: Model
    directors: Directors
    threads: int


class Configuration(NamedTuple):
    """Where the structure is. The arrays belong to the structure: copy what you keep.

    With `finite` rotations, a node has turned by `triads[node].T @ directors.triads[node]`, and the rotations in
    `displacements` are only the sum of its turns. Otherwise those rotations are small and the triads stay as they were.
    """

    coordinates: Floats  # (nodes, 3), undeformed
    displacements: Floats  # (nodes, 6)
    triads: Floats  # (slots, 3, 3); the first rows are the nodes'
    finite: bool

    @property
    def positions(self) -> Floats:
        """(nodes, 3): where equilibrium is written, which is the undeformed shape if displacements are small."""
        return self.coordinates + self.displacements[:, :3] if self.finite else self.coordinates


@dataclass(frozen=True)
class Request:
    """Which stiffness is wanted besides the forces."""

    material: bool = False
    geometric: bool = False
    elastic: bool = False  # let nothing yield further, as at the start of a step and in eigenbuckling
    extrapolation: float | None = None  # the geometric part may take its stress this many increments further on
    is_guess: bool = False  # so may the material its strain, if the forces make up the difference to first order

    @property
    def stiffness(self) -> bool:
        return self.material or self.geometric


class Response(NamedTuple):
    """What the path solver steers by."""

    dissipated: float = 0.0  # plastic work between the converged and the trial state
    force_level: float = 0.0  # a typical force on a node; the largest of these sets the tolerance of equilibrium


class Energy(NamedTuple):
    """Of a converged state; `dissipated` counts from the start of the analysis."""

    stored: float = 0.0
    dissipated: float = 0.0


class Component:
    """Something that resists movement. Only `evaluate` has no default.

    A subclass that names a `record` type is built once for a model, from all the records of that type in `Model.parts`.
    """

    record: ClassVar[type | None] = None
    is_linear: bool = False
    """Whether the forces are proportional to the displacements while those are small."""
    has_contact: bool = False
    """Whether its forces have kinks where gaps open and close, so that equilibrium needs more care."""
    holds_at_rest: bool = True
    """False if it only holds the model once a load presses on it."""

    def __init__(self, context: Context, records: Sequence[Any]) -> None:
        pass

    def rotation_axes(self) -> tuple[Ints, Floats]:
        """The nodes (n,) whose rotations it resists, and an axis (n, 3) for each. A node may come up to three times."""
        return np.empty(0, int), np.empty((0, 3))

    def couplings(self) -> list[Ints]:
        """Arrays (n, k) of nodes. Stiffness may join any two nodes of a row, and any node with itself."""
        return []

    def update_couplings(self, at: Configuration) -> bool:
        """Return True if `couplings` have changed, which costs a new pattern and a new plan of the factorisation.

        It is called at the start and before each tangent, so also at trial states. Forces need no couplings.
        """
        return False

    def bind(self, assembly: Assembly) -> None:
        """Called after each new pattern, for a component that writes into the matrix by itself."""

    def evaluate(self, at: Configuration, request: Request, out: Assembler) -> Response:
        """Add the forces of the trial state to `out`, and the stiffness if it is requested. Change no state."""
        raise NotImplementedError

    def add_stress_stiffness(self, at: Configuration, moves: Floats, out: Assembler) -> None:
        """For eigenbuckling: add the forces that small `moves` (nodes, 6) cause, and their geometric stiffness.

        The default adds the elastic stiffness times the moves, which constraints may carry on an arm, and no stiffness.
        """
        self.evaluate(at, Request(material=True, elastic=True), StiffnessTimes(moves, out))

    def yielding_rate(self, at: Configuration, moves: Floats) -> float:
        """The inverse of the factor on small `moves` at which it turns nonlinear; this bounds a first increment."""
        return 0.0

    def commit(self, at: Configuration) -> Energy:
        """Make `at` the converged state."""
        return Energy()

    def state(self) -> dict[str, Floats]:
        """The converged state for a checkpoint, not copied, under names that no other component uses."""
        return {}

    def restore(self, state: Mapping[str, Floats]) -> None:
        """Go back to a checkpoint, which holds the other components' arrays too. Override this if shapes may change."""
        for name, values in self.state().items():
            values[...] = state[name]

    def fields(self, at: Configuration) -> dict[str, Floats]:
        """New arrays that describe the converged state, for `Snapshot.fields`."""
        return {}

    def measures(self, at: Configuration) -> dict[str, float]:
        """Numbers that describe the converged state, for `Increment.measures`."""
        return {}

    def warnings(self, at: Configuration) -> list[str]:
        """What the user should know of the converged state. It is asked at the end of each static step."""
        return []
