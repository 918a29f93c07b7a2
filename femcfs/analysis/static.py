"""Running a static step and recording its path."""

from collections.abc import Callable

import numpy as np

from femcfs.analysis.equilibrium import Equilibrium
from femcfs.analysis.loading import Carried
from femcfs.analysis.structure import Structure
from femcfs.analysis.supports import held_slides
from femcfs.model import StaticStep
from femcfs.results.listener import Checkpoint
from femcfs.results.records import Bifurcation, Increment, Snapshot, StaticResult
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.path import BranchPoint, PathSolver, Point
from femcfs_solvers.problem import Control, PathError
from femcfs_solvers.state import PathState, Step

_MOVEMENTS = ("U1", "U2", "U3", "UR1", "UR2", "UR3")
_REACTIONS = ("RF1", "RF2", "RF3", "RM1", "RM2", "RM3")
_FALL = 0.01
"""How far the load must fall below its highest value for that to be called a peak."""
_LARGEST_PLASTIC_STRAIN = 1.0
_LARGEST_VISCOUS_SHARE = 0.005
_MOST_BIFURCATIONS = 4
_LEAST_RELEASE = 1e-3  # of an initial stress's imbalance, in one increment


class StaticRun:
    """One step. `result` is whole after each increment, so it can be kept whatever ends the run."""

    def __init__(self, structure: Structure, step: StaticStep, before: Carried, warn: Callable[[str], None]) -> None:
        if step.nlgeom:
            structure.allow_finite_rotations()
        self.structure, self.step, self._warn = structure, step, warn
        self.result = StaticResult(name=step.name)
        self.problem = Equilibrium(structure, step, before)
        for text in held_slides(structure, self.problem.solver):
            warn(text)
        self._work, self._damping_energy = before.work, before.damping_energy
        self._counts = (0, 0)
        self._peak: Checkpoint = {}
        kinks = tuple(sorted({at for amplitude in self.problem.loading.amplitudes for at, _ in amplitude if at > 0}))
        control = Control(
            method=step.method,
            end=step.end_factor,
            stations=step.stations,
            kinks=kinks,
            first=step.first_increment,
            smallest=step.min_increment,
            largest=step.max_increment,
            scale=step.increment_scale,
            damping=step.damping,
            damping_fraction=step.damping_fraction,
            stop_at=step.stop_at,
            is_linear=not structure.finite and all(component.is_linear for component in structure.components),
        )
        self._solver = PathSolver(self.problem, control, warn)

    def checkpoint(self) -> Checkpoint:
        parts = {"peak": self._peak, "path": self._solver.state.as_arrays(self.structure.freedoms.size)}
        if found := self.result.bifurcations:
            loads, modes = zip(*((point.load, point.mode) for point in found), strict=True)
            parts["bifurcation"] = {"loads": np.array(loads), "modes": np.array(modes)}
        own = {f"{prefix}_{name}": values for prefix, part in parts.items() for name, values in part.items()}
        return self.structure.state() | own

    def resume(self, increments: list[Increment], checkpoint: Checkpoint) -> None:
        def part(prefix: str) -> Checkpoint:
            return {name.removeprefix(prefix): values for name, values in checkpoint.items() if name.startswith(prefix)}

        last = increments[-1]
        self.structure.restore(checkpoint)
        self.problem.resume_at(last.factor)
        self.result.increments, self._peak = list(increments), part("peak_")
        if found := part("bifurcation_"):
            self.result.bifurcations = list(map(Bifurcation, found["loads"].tolist(), found["modes"]))
        self._solver = PathSolver(self.problem, self._solver.control, self._warn, PathState.from_arrays(part("path_")))
        self._work, self._damping_energy = last.energies["work"], last.energies["damping"]
        self._counts = (last.iterations, last.factorizations)

    def run(self, converged: Callable[[Increment], None]) -> None:
        try:
            self._follow(converged)
        except PathError as error:
            node = self.structure.freedoms.node_of(int(np.argmax(np.abs(np.nan_to_num(error.residual)))))
            self.result.failure = (
                f"After a load of {self._solver.state.load:.5g} (factor {self.problem.load_factor:.5g}), {error}. "
                f"The largest imbalance is at {self.structure.model.describe_node(node)}. If the load is more than the "
                "model can carry, drive it by displacement or arc length; otherwise refine the mesh there."
            )
        finally:
            self._conclude()

    def _follow(self, converged: Callable[[Increment], None]) -> None:
        problem, structure, increments = self.problem, self.structure, self.result.increments
        problem.residual(False)
        if increments and self._finished():
            return
        if not increments and not structure.unknowns.any():
            self._settle()
        forces, unknowns = problem.working_forces(), structure.unknowns.copy()
        for point in self._solver:
            now = problem.working_forces()
            self._work += float((forces + now) @ (structure.unknowns - unknowns)) / 2
            self._damping_energy += point.damping_energy
            forces, unknowns = now, structure.unknowns.copy()
            increments.append(self._record(point))
            if point.bifurcation and len(self.result.bifurcations) < _MOST_BIFURCATIONS:
                self._record_bifurcation(point.bifurcation)
            if not increments[-1].load < self.result.load.max():
                self._peak = self._snapshot_arrays() | {"viscous_share": np.array(point.viscous_share)}
            converged(increments[-1])
            if self._finished():
                return

    def _settle(self) -> None:
        """Let an initial stress that is out of balance find its equilibrium before any load."""
        problem, corrector = self.problem, Corrector(self.problem)
        if all(block.stress is None for block in self.structure.model.shells):
            return
        if not all(component.holds_at_rest for component in self.structure.components):
            return
        imbalance = problem.residual(False)
        left, part = 1.0, 1.0
        while left > 0:
            problem.locked_in = max(left - part, 0.0) * imbalance
            if corrector.converge(Step(0 * imbalance), None):
                problem.commit()
                left -= part
                continue
            problem.revert()
            part /= 4
            if part < _LEAST_RELEASE:
                raise PathError("the initial stress found no equilibrium", corrector.residual)

    def _finished(self) -> bool:
        step, result = self.step, self.result
        last, highest = result.increments[-1], result.load.max()
        if step.end_factor is not None and last.factor >= step.end_factor * (1 - 1e-12):
            return True
        stop_at = step.stop_at
        if step.stop_when_strained and last.plastic_strain.max() > step.stop_when_strained[0]:
            stop_at = step.stop_when_strained[1]
        if stop_at is not None and highest > 0 and last.load <= stop_at * highest:
            return True
        if step.stop_displacement is not None:
            node, freedom, limit = step.stop_displacement
            moved = self.structure.change_axes(last.displacements, to_global=False)[node, freedom]
            if moved * np.sign(limit) >= abs(limit):
                return True
        if len(result.increments) >= step.max_increments:
            is_rising = abs(last.load) >= np.abs(result.load).max()
            text = (
                f"The step used all its {step.max_increments} increments and reached a load of {last.load:.5g} "
                f"(factor {last.factor:.5g}){', which was still rising and so is no peak' if is_rising else ''}. "
                "Allow more with INC on a deck's *STEP or with max_increments, or allow longer increments."
            )
            if any(end is not None for end in (step.end_factor, step.stop_at, step.stop_displacement)):
                result.failure = text
            elif is_rising:  # The count is this step's only end, so reaching it is no failure.
                self._warn(text)
            return True
        if last.plastic_strain.max() > _LARGEST_PLASTIC_STRAIN:
            where = self.structure.shells.centres()[last.plastic_strain.argmax()]
            result.failure = (
                f"The plastic strain near ({where[0]:.4g}, {where[1]:.4g}, {where[2]:.4g}) passed 100% at a load of "
                f"{last.load:.5g}, far beyond what a small-strain shell can represent."
            )
        return bool(result.failure)

    def _record(self, point: Point) -> Increment:
        problem, structure = self.problem, self.structure
        von_mises, plastic_strain = structure.shells.largest_values()
        energies = {
            "work": self._work,
            "elastic": problem.energy.stored,
            "plastic": problem.energy.dissipated,
            "damping": self._damping_energy,
        }
        return Increment(
            factor=float(problem.load_factor),
            load=problem.load(),
            displacement=problem.displacement(),
            displacements=structure.displacements.copy(),
            von_mises=von_mises,
            plastic_strain=plastic_strain,
            history=self._history(),
            energies=energies,
            method=point.method,
            negative_pivots=point.negative_pivots,
            iterations=self._counts[0] + self._solver.corrector.iterations,
            factorizations=self._counts[1] + problem.solver.count,
            measures=structure.measures(),
        )

    def _history(self) -> dict[str, dict[str, float]]:
        """Each named set's summed reactions and mean movements."""
        structure, history = self.structure, {}
        if not self.step.history:
            return {}
        reactions, moves = self.problem.reactions(), structure.displacements
        in_own_axes = (reactions, structure.change_axes(moves, to_global=False))
        in_global_axes = (structure.change_axes(reactions, to_global=True), moves)
        for name, nodes in self.step.history.items():
            reactions, moves = in_global_axes if name in self.step.global_history else in_own_axes
            values = np.concatenate([reactions[nodes].sum(0), moves[nodes].mean(0)])
            history[name] = dict(zip(_REACTIONS + _MOVEMENTS, values.tolist(), strict=True))
        return history

    def _record_bifurcation(self, point: BranchPoint) -> None:
        """Its mode has a largest translation of 1, and points to the side that the path leant to."""
        mode = self.structure.expand(point.mode)
        largest = np.linalg.norm(mode[:, :3], axis=1).max() or np.abs(mode).max()
        self.result.bifurcations.append(Bifurcation(point.load, mode / largest))

    def _snapshot_arrays(self) -> Checkpoint:
        arrays = {"reactions": self.structure.change_axes(self.problem.reactions(), to_global=True)}
        arrays |= {f"field_{name}": values for name, values in self.structure.fields().items()}
        return arrays | self.structure.shells.copy_state()

    def _snapshot(self, arrays: Checkpoint) -> Snapshot:
        stress, plastic_strain, positions, areas = self.structure.shells.section_points(arrays)
        fields = {name.removeprefix("field_"): arrays[name] for name in arrays if name.startswith("field_")}
        return Snapshot(stress, plastic_strain, positions, areas, arrays["reactions"], fields)

    def snapshot(self) -> Snapshot:
        """Of the converged state."""
        return self._snapshot(self._snapshot_arrays())

    def _conclude(self) -> None:
        result = self.result
        self.problem.revert()
        if not result.increments:
            return
        self.problem.residual(False)
        for text in self.structure.warnings():
            self._warn(text)
        result.final, result.peak = self.snapshot(), self._snapshot(self._peak or self._snapshot_arrays())
        load, top = result.load, int(np.argmax(result.load))
        fall = min(_FALL, 1 - (self.step.stop_at or 0.0))
        rose = top > 0 or self.step.end_factor is None
        forced = self.problem.loading.amplitudes  # An amplitude may take the load down without any collapse.
        result.passed_peak = bool(rose and not forced and load[top] > 0 and load[-1] <= (1 - fall) * load[top])
        share = float(self._peak.get("viscous_share", 0.0))
        if share > _LARGEST_VISCOUS_SHARE:
            self._warn(
                f"Damping carried {share:.1%} of the highest load, which is too high by about as much. "
                "Use less damping, or arc length."
            )

    def carried(self) -> Carried:
        return self.problem.carried(self._work, self._damping_energy)
