"""What the path solver asks of a structure, and how it is steered."""

from dataclasses import dataclass
from typing import Protocol

from femcfs_solvers.blocks import Array
from femcfs_solvers.factorization import Factorization


class Problem(Protocol):
    """Equilibrium r(q, lambda) = 0 of n unknowns q under a load factor lambda, with a trial and a converged state.

    Every array is (n,).
    """

    load_factor: float  # of the trial state
    weights: Array  # the squared length of a unit of each unknown, which makes rotations comparable with movements
    damping_weights: Array  # the viscous force on each unknown, per unit of damping and of velocity
    conjugate: Array  # dotted with a move, gives the movement that the load works through
    is_driven: bool  # whether the load factor prescribes a movement
    has_contact: bool  # whether the residual has kinks where gaps open and close
    perturbation: float  # a length that is small, yet enough to leave a bifurcation
    stabilization: float  # times `damping_weights`, a small part of the stiffness of a buckle
    dissipated: float  # plastic work between the converged and the trial state, as of the last residual

    @property
    def solver(self) -> Factorization:
        """It is looked up at each use, so it may be replaced when the matrix's pattern changes."""

    def move(self, move: Array, load_factor: float) -> None:
        """Add to q and lambda. Prescribed unknowns follow lambda, whatever `move` says of them."""

    def residual(self, with_tangent: bool, extrapolation: float | None = None, is_guess: bool = False) -> Array:
        """Internal less external force in the trial state, and zero on the prescribed unknowns.

        With `extrapolation`, the tangent may take its stress from that many last increments past the converged state.
        If the state `is_guess`, the material may be taken there too, and the forces are then right to first order only.
        """

    def imbalance(self, residual: Array) -> float:
        """A residual's size over the largest that is acceptable."""

    def factorize(self, diagonal: Array | None = None) -> None:
        """Factorise the last tangent K, plus a diagonal, into `solver`."""

    def tangent_step(self, load_factor: float) -> Array:
        """The move that the factorised tangent predicts for this change of lambda."""

    def rate(self) -> Array:
        """dq/dlambda by the factorised tangent."""

    def natural_step(self, rate: Array) -> tuple[float, float]:
        """A load factor at which a linear response at this rate would stop being so, and rate . K rate."""

    def load(self) -> float:
        """The load whose peak matters, as of the last residual."""

    def linear_load(self, move: Array, load_factor: float) -> float:
        """The load that the last tangent predicts after these changes of q and lambda."""

    def can_buckle(self) -> bool:
        """Whether a negative pivot shows the trial state to be unstable, rather than round-off or a tangent's error."""

    def commit(self) -> None:
        """Make the trial state the converged one."""

    def set_trend(self, move: Array, load_factor: float) -> None:
        """In the converged state: extrapolate along these changes, in place of the last increment."""

    def revert(self) -> None:
        """Go back to the converged state."""


@dataclass(frozen=True)
class Control:
    """How a path is to be followed. Sizes of increments are in units of the load factor; None leaves them free."""

    method: str = "auto"  # or riks, damped, newton
    end: float | None = 1.0  # the load factor at which to stop; None for a collapse, which the caller stops
    stations: tuple[float, ...] = ()  # load factors that an increment must land on
    kinks: tuple[float, ...] = ()  # stations beyond which the path takes a new direction
    first: float | None = None
    smallest: float | None = None
    largest: float | None = None
    scale: float = 1.0  # multiplies the sizes that the solver chooses
    damping: float | None = None  # a fixed coefficient for the damped method
    damping_fraction: float = 2e-4  # or else the share of the strain energy that it is to dissipate
    stop_at: float | None = None  # the share of the peak load at which the caller will stop
    is_linear: bool = False  # if so, one increment will do


class PathError(RuntimeError):
    """No equilibrium was found. `residual` (n,) is the last one seen."""

    def __init__(self, reason: str, residual: Array) -> None:
        super().__init__(reason)
        self.residual = residual
