"""What the path solvers ask of a structure, and how they are steered."""

from dataclasses import dataclass
from typing import Protocol

from femcfs_solvers.blocks import Array
from femcfs_solvers.ldlt import Factor


class Problem(Protocol):
    """Equations r(q, factor) = 0 with a trial state and a converged one."""

    factor: float
    solver: Factor
    weights: Array  # the squared length of a unit of each unknown
    mass: Array  # the viscous force on each unknown per unit of damping and velocity
    conjugate: Array  # dotted with a move, gives the movement that the load works through
    driven: bool  # whether the factor prescribes a movement
    nudge: float  # a movement that is small, yet enough to leave a bifurcation
    gentle_damping: float  # times `mass`, a small part of the stiffness of a buckle
    dissipated: float  # plastic work between the converged and the trial state

    def move(self, step: Array, factor_step: float) -> None:
        """Change the trial state. Prescribed unknowns follow the factor, whatever `step` says of them."""

    def residual(self, with_tangent: bool, ahead: float | None = None) -> Array:
        """Internal less external force in the trial state, on the free unknowns.

        With `ahead`, the tangent may take its stress from that many last increments beyond the converged state.
        """

    def imbalance(self, residual: Array) -> float:
        """A residual over the largest that is acceptable."""

    def factorize(self, diagonal: Array | None = None) -> None:
        """Factor the last tangent, plus a diagonal, into `solver`."""

    def tangent_step(self, factor_step: float) -> Array:
        """The move that the factored tangent predicts."""

    def rate(self) -> Array:
        """dq/dfactor by the factored tangent."""

    def natural_step(self, rate: Array) -> tuple[float, float]:
        """A factor at which a linear response at this rate would stop being so, and the stiffness rate.K.rate."""

    def load(self) -> float:
        """The load whose peak matters, as of the last residual."""

    def commit(self) -> None: ...

    def revert(self) -> None: ...


@dataclass(frozen=True)
class Control:
    """`method` is auto, riks, damped or newton. Increments are in units of the factor; None leaves them free."""

    method: str = "auto"
    end: float | None = 1.0
    stations: tuple[float, ...] = ()
    kinks: tuple[float, ...] = ()
    first: float | None = None
    smallest: float | None = None
    largest: float | None = None
    scale: float = 1.0
    damping: float | None = None
    damping_fraction: float = 2e-4


class PathError(RuntimeError):
    """No equilibrium was found. `residual` is the last imbalance seen."""

    def __init__(self, reason: str, residual: Array) -> None:
        super().__init__(reason)
        self.residual = residual
