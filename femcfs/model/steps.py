"""What is done to a model. Each step states all its restraints and its total loads; nothing is inherited."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from femcfs.arrays import Floats, Ints
from femcfs.model.followers import Amplitude as Amplitude
from femcfs.model.followers import FollowerLoad, Traction

Method = Literal["auto", "riks", "damped", "newton"]
Eigensolver = Literal["auto", "arpack", "lanczos"]


@dataclass(frozen=True, eq=False)
class Restraint:
    """One freedom of `nodes` brought to the total displacement `value`; None holds it where it is."""

    nodes: Ints
    freedom: int
    value: float | Floats | None = 0.0
    amplitude: Amplitude | None = None


@dataclass(frozen=True, eq=False)
class NodalLoad:
    """Forces and moments (nodes, 6) of fixed direction. Repeated nodes add up."""

    nodes: Ints
    values: Floats
    amplitude: Amplitude | None = None


@dataclass(frozen=True, eq=False)
class Pressure:
    """Pressure along the positive normal of some elements of `model.shells[block]`; it follows the surface."""

    block: int
    elements: Ints
    value: float
    amplitude: Amplitude | None = None


Load = NodalLoad | Pressure | FollowerLoad | Traction


@dataclass(frozen=True, eq=False)
class Gauge:
    """The axes of a load-displacement curve, from `weights` w (nodes, 6).

    The displacement is w.u and the load its conjugate w.F / w.w, where F is applied load plus reaction. So w is the
    pattern of a unit load, or 1/n on each of n driven nodes. `is_moment` says whether that load is a moment;
    None leaves it to be inferred from the weights.
    """

    nodes: Ints
    weights: Floats
    is_moment: bool | None = None


@dataclass(frozen=True, eq=False)
class BuckleStep:
    """Eigenbuckling under `loads`, on top of the state that the last static step left.

    Attributes:
        restraints: Those under which the loads are carried. A value other than zero is a load too.
        loads: The reference load, which the buckling factors multiply.
        modes: How many of the lowest positive factors to find; with `range`, the most to find, or None for all.
        range: The least and the greatest factor wanted.
        mode_restraints: If given, they replace `restraints` for the modes alone.
        name: A label for the results.
        solver: The eigensolver.
        warn_of_reversal: Whether to warn if the model buckles sooner under the reversed load. A case does not, since
            its keys say which way the load acts.
    """

    kind: ClassVar[str] = "buckle"

    restraints: tuple[Restraint, ...]
    loads: tuple[Load, ...]
    modes: int | None = 1
    range: tuple[float, float] | None = None
    mode_restraints: tuple[Restraint, ...] | None = None
    name: str = ""
    solver: Eigensolver = "auto"
    warn_of_reversal: bool = True


@dataclass(frozen=True, eq=False)
class StaticStep:
    """An equilibrium path. Its factor is 0 at the start and 1 where loads and restraints reach their values.

    It ends at the first of `end_factor`, `stop_at` and `stop_displacement`. A collapse has
    `end_factor=None, stop_at=0.9`, and then the size of its reference load does not matter. Increments are in units of
    the factor (for arc length, along the first tangent), and None leaves them to the solver.

    Attributes:
        restraints: All that hold in this step.
        loads: The total loads at a factor of 1.
        nlgeom: Whether displacements may be large. Without it the material may still yield.
        method: How the path is followed: `newton` fixes the factor, `riks` the arc length, `damped` adds a viscous
            force, and `auto` chooses among them.
        end_factor: The factor at which to end.
        stop_at: End when the gauge's load has fallen to this fraction of its peak.
        stop_displacement: End when (node, freedom) reaches this total displacement, in the node's axes.
        first_increment: The size to try first.
        min_increment: The size below which the step fails.
        max_increment: The largest size.
        increment_scale: A multiplier on the sizes that the solver chooses.
        max_increments: The most to take. Reaching it is a failure if the step has another end.
        stations: Factors that an increment must land on.
        damping: The viscous force per unit volume and per unit of displacement over factor.
        damping_fraction: Without `damping`, the share of the strain energy that it is set to dissipate.
        gauge: The axes of the load-displacement curve. Without one, the load is the factor, or the reaction to a
            prescribed movement.
        history: Named sets of nodes whose summed reactions (RF1 to RM3) and mean movements (U1 to UR3) are recorded.
        name: A label for the results.
        global_history: The names in `history` that are recorded in global axes, not the nodes' own.
        stop_when_strained: (plastic strain, fraction): once the first is passed, the second replaces `stop_at`.
    """

    kind: ClassVar[str] = "static"

    restraints: tuple[Restraint, ...]
    loads: tuple[Load, ...] = ()
    nlgeom: bool = True
    method: Method = "auto"
    end_factor: float | None = 1.0
    stop_at: float | None = None
    stop_displacement: tuple[int, int, float] | None = None
    first_increment: float | None = None
    min_increment: float | None = None
    max_increment: float | None = None
    increment_scale: float = 1.0
    max_increments: int = 1000
    stations: tuple[float, ...] = ()
    damping: float | None = None
    damping_fraction: float = 2e-4
    gauge: Gauge | None = None
    history: Mapping[str, Ints] = field(default_factory=dict)
    name: str = ""
    global_history: tuple[str, ...] = ()
    stop_when_strained: tuple[float, float] | None = None


Step = BuckleStep | StaticStep
"""A step's `kind` is also that of its result, and is the key of every table that treats the kinds differently."""
