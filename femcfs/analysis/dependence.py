"""Which freedoms a model's constraints eliminate, given what its steps restrain.

Restrained freedoms are kept as unknowns wherever the constraints allow it. Those that remain eliminated then follow
other restrained ones, so their restraints either repeat those or contradict them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from femcfs.analysis.conditions import Conditions
from femcfs.analysis.elimination import Basis, Elimination
from femcfs.analysis.unknown_axes import UnknownAxes
from femcfs.arrays import Bools, Floats, Ints
from femcfs.errors import InputError
from femcfs.model import BuckleStep, Model, Restraint, StaticStep
from femcfs.model.links import Coupling

_ROTATION_PREFERENCE = 0.01
"""A translation is eliminated before a rotation, whose coefficients fade as its arm turns."""
_AGREEMENT = 1e-3


def restraint_sets(model: Model) -> Iterator[tuple[Restraint, ...]]:
    for step in model.steps:
        yield step.restraints
        if isinstance(step, BuckleStep) and step.mode_restraints is not None:
            yield step.mode_restraints


class Dependence:
    """The `elimination` of `conditions` on the special nodes' freedoms, which lie along `axes`.

    `held` (sets, nodes, 6) are the sets of restraints. `eliminated` (special nodes, 6) are the dependent freedoms, and
    `exchanged` those of them that no constraint named as its own. `length` is the size of an element.
    By freedom, `scale` is that length for a translation and 1 for a rotation, and `ever_held` marks the restrained.
    """

    def __init__(self, model: Model, conditions: Conditions, axes: UnknownAxes, held: Bools) -> None:
        self._model, self.conditions, self._axes = model, conditions, axes
        corners = [model.coordinates[block.nodes[:, :3]] for block in model.shells]
        self.length = float(np.median(np.linalg.norm(np.diff(np.vstack(corners), axis=1), axis=2)))
        self._index = axes.index(conditions.nodes)
        self._couplings = [part for part in model.parts if isinstance(part, Coupling)]
        count = len(axes.special)
        self.scale = np.tile(np.repeat([self.length, 1.0], 3), count)
        self.ever_held = held[:, axes.special].any(0).ravel()

        leads = conditions.leads
        index = axes.index(leads.node)
        slots = np.abs(np.einsum("nij,nj->ni", axes.at_rest[index, leads.half], leads.direction)).argmax(1)
        own = 6 * index + 3 * leads.half + slots
        rows, columns = self._find_entries()
        entries = rows, columns, self.gradient(axes.at_rest) * self.scale[columns]
        preference = np.tile(np.repeat([1.0, _ROTATION_PREFERENCE], 3), count)
        self._basis = basis = Basis(entries, own, leads.geometric, preference)
        self._keep_restrained_freedoms(held[:, axes.special].sum(0))

        kept, dependent = basis.elimination.kept, basis.elimination.dependent
        self.eliminated = np.isin(np.arange(6 * count), dependent).reshape(-1, 6)
        self.exchanged = self.eliminated & ~np.isin(np.arange(6 * count), own).reshape(-1, 6)
        for coupling in self._couplings:
            axes.carry(coupling.nodes[self.exchanged[axes.index(coupling.nodes), :3].any(1)], coupling.reference)
        self.elimination = Elimination(*self._find_entries(), basis.elimination.shape, kept, dependent, paired=True)
        self.varies = not conditions.is_linear or bool(axes.turns[self._index, conditions.halves].any())
        """Whether the gradient can change as the model moves."""
        self._require_agreement()

    def _find_entries(self) -> tuple[Ints, Ints]:
        """The rows and columns of the gradient that may ever be other than zero."""
        conditions, axes = self.conditions, self._axes
        at_rest = axes.at_rest[self._index, conditions.halves]
        values = np.abs(np.einsum("nij,nj->ni", at_rest, conditions.gradient()))
        varies = conditions.varies | axes.turns[self._index, conditions.halves]
        self._possible = (varies[:, None] | (values > 1e-13 * values.max(1, keepdims=True))) & at_rest.any(2)
        entry, slot = np.nonzero(self._possible)
        return conditions.rows[entry], 6 * self._index[entry] + 3 * conditions.halves[entry] + slot

    def gradient(self, axes: Floats) -> Floats:
        """The entries of the conditions' present gradient, along `axes`."""
        local = np.einsum("nij,nj->ni", axes[self._index, self.conditions.halves], self.conditions.gradient())
        return local[self._possible]

    def _keep_restrained_freedoms(self, times_held: Ints) -> None:
        """Those that most steps hold come first, so that the rest can follow them."""
        for times in np.unique(times_held[times_held > 0])[::-1]:
            self._basis.release(times_held.ravel() >= times)
        # A coupling stays well conditioned in any position only if it eliminates three translations of one kind.
        wanted = times_held > 0
        references = self._axes.index(np.array([coupling.reference for coupling in self._couplings], int))
        wanted[references, :3] = wanted[references, :3].any(1, keepdims=True)
        if len(references):
            self._basis.release(wanted.ravel())

    def _places(self, restraint: Restraint) -> tuple[Ints, Bools]:
        """The restraint's freedoms on special nodes, and which of its nodes those are."""
        is_special = np.isin(restraint.nodes, self._axes.special)
        return 6 * self._axes.index(restraint.nodes[is_special]) + restraint.freedom, is_special

    def _held(self, restraints: Sequence[Restraint]) -> Bools:
        held = np.zeros(len(self.scale), bool)
        for restraint in restraints:
            held[self._places(restraint)[0]] = True
        return held

    def _name(self, freedom: int) -> str:
        return f"{freedom % 6 + 1} of {self._model.describe_node(self._axes.special[freedom // 6])}"

    def require_implied(self, restraints: Sequence[Restraint]) -> None:
        """Refuse a restraint on an eliminated freedom that the others of its set do not already hold."""
        held = self._held(restraints) if self.eliminated.any() else self.eliminated.ravel()
        if len(implied := np.flatnonzero(held & self.eliminated.ravel())):
            loose = self._basis.leaning_on(implied, ~held).tocoo()
            if loose.nnz:
                worst = np.abs(loose.data).argmax()
                raise InputError(
                    f"Freedom {self._name(implied[loose.row[worst]])} is restrained in one step, and follows freedom "
                    f"{self._name(loose.col[worst])}, which only others restrain. Restrain the same one in each."
                )

    def _require_agreement(self) -> None:
        if not self.eliminated.any():
            return
        before = np.zeros(len(self.scale))
        for step in self._model.steps:
            self.require_implied(step.restraints)
            if isinstance(step, StaticStep):
                knots = {at for restraint in step.restraints for at, _ in restraint.amplitude or ()}
                for factor in sorted(knots | {1.0}):
                    values = self._agreed_values(step.restraints, factor, before)
                before = values
            else:
                self.require_implied(step.mode_restraints or ())
                self._agreed_values(step.restraints, 1.0, 0 * before)

    def _agreed_values(self, restraints: Sequence[Restraint], factor: float, before: Floats) -> Floats:
        """What `restraints` prescribe at a `factor` of a step that starts from `before`, if they agree."""
        values = np.zeros_like(before)
        for restraint in restraints:
            places, is_special = self._places(restraint)
            start = before[places]
            end = start if restraint.value is None else np.broadcast_to(restraint.value, is_special.shape)[is_special]
            if restraint.amplitude and restraint.value is not None:
                values[places] = end * np.interp(factor, *np.transpose(restraint.amplitude))
            else:
                values[places] = start + factor * (end - start)
        implied = np.flatnonzero(self._held(restraints) & self.eliminated.ravel())
        if len(implied) and values.any():
            given = values / self.scale
            followed = self._basis.elimination.resolve(given * ~self.eliminated.ravel())
            misfit = np.abs(followed - given)[implied]
            if misfit.max() > _AGREEMENT * np.abs(given).max():
                freedom = implied[misfit.argmax()]
                raise InputError(
                    f"Freedom {self._name(freedom)} is restrained to {values[freedom]:.5g}, but its constraints and "
                    f"other restraints make it {followed[freedom] * self.scale[freedom]:.5g}. Remove or correct one."
                )
        return values
