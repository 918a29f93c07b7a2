"""Solving a model's steps in order."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from femcfs.analysis.buckle import BucklingProblem
from femcfs.analysis.loading import Carried, Loading
from femcfs.analysis.static import StaticRun
from femcfs.analysis.structure import Structure
from femcfs.errors import AnalysisError, InputError
from femcfs.model import BuckleStep, Model, StaticStep
from femcfs.results.listener import Checkpoint, Listener
from femcfs.results.records import Increment, Result
from femcfs.threads import default_threads, single_threaded_blas
from femcfs_solvers.compiling import announcing_compilation


def solve(
    model: Model,
    listeners: Sequence[Listener] = (),
    threads: int | None = None,
    resume: tuple[Result, Checkpoint] | None = None,
) -> Result:
    """Run the model's steps until one fails.

    `resume` is an earlier result and the checkpoint of its last increment; with an empty checkpoint, its steps are
    taken as done, and as having left the model unloaded.
    """
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}. Give 1 or more.")
    analysis = _Analysis(model, listeners)
    notice = "Compiling the kernels, which takes about a minute and happens once"
    with single_threaded_blas(), announcing_compilation(partial(analysis.tell, "message", notice)):
        try:
            analysis.run(threads or default_threads(), resume)
        except KeyboardInterrupt:
            analysis.result.status = "interrupted"
    return analysis.result


class _Analysis:
    def __init__(self, model: Model, listeners: Sequence[Listener]) -> None:
        self.model, self.listeners = model, listeners
        self.result = Result(model)
        self._resumed: tuple[list[Increment], Checkpoint] | None = None

    def tell(self, event: str, *arguments: object) -> None:
        for listener in self.listeners:
            getattr(listener, event)(*arguments)

    def warn(self, text: str) -> None:
        if text not in self.result.warnings:
            self.result.warnings.append(text)
            self.tell("warning", text)

    def run(self, threads: int, resume: tuple[Result, Checkpoint] | None) -> None:
        self.structure = structure = Structure(self.model, threads)
        self.carried = Carried.nothing(structure)
        self.result.dofs = int(structure.freedoms.active.sum())
        self.tell("started", self.model, self.result.dofs)
        if resume:
            self.result.steps, self.result.warnings = list(resume[0].steps), list(resume[0].warnings)
            self._resumed = self._restore(*resume) if resume[1] else None
        runners: dict[str, Callable[[int, Any], None]] = {"buckle": self._buckle, "static": self._static}
        for index, step in list(enumerate(self.model.steps))[len(self.result.steps) :]:
            kind = getattr(step, "kind", None)
            if kind not in runners:
                raise InputError(f"Step {index + 1} is a {type(step).__name__}. Give a BuckleStep or a StaticStep.")
            runners[kind](index, step)
            if self.result.status != "completed":
                return

    def _restore(self, earlier: Result, checkpoint: Checkpoint) -> tuple[list[Increment], Checkpoint]:
        """Go back to the start of the step that the checkpoint lies in."""
        index = int(checkpoint["step"])
        self.result.steps = list(earlier.steps[:index])
        for number, path in self.result.paths.items():
            loading = Loading(self.structure, (), self.model.steps[number].loads, self.carried)
            factor = path.increments[-1].factor
            self.carried = Carried(loading.nodal(factor), checkpoint["start_reactions"], loading.pressures(factor))
        self.structure.unknowns = checkpoint["start_unknowns"].copy()
        return earlier.paths[index].increments[: int(checkpoint["increments"])], checkpoint

    def _buckle(self, index: int, step: BuckleStep) -> None:
        self.structure.update_couplings()
        try:
            problem = BucklingProblem(self.model, step, self.structure, self.carried)
            found = problem.solve()
        except AnalysisError as error:
            self.result.status = "failed"
            self.warn(str(error))
            return
        for text in problem.warnings(found):
            self.warn(text)
        self.result.steps.append(found)
        self.tell("step_finished", index, found)

    def _static(self, index: int, step: StaticStep) -> None:
        start = {
            "step": np.array(index),
            "start_unknowns": self.structure.unknowns.copy(),
            "start_reactions": self.carried.reactions,
        }
        run = StaticRun(self.structure, step, self.carried, self.warn)
        if self._resumed:
            run.resume(*self._resumed)
            self._resumed = None
        self.result.steps.append(run.result)

        def checkpoint() -> Checkpoint:
            return run.checkpoint() | start | {"increments": np.array(len(run.result.increments))}

        def converged(point: Increment) -> None:
            self.tell("snapshot", point, run.snapshot)
            self.tell("increment", index, point, checkpoint)

        run.run(converged)
        self.carried = run.carried()
        for number, earlier in self.result.paths.items():
            if step.gauge and number < index and earlier.load.max() > (run.result.peak_load or np.inf):
                self.warn(
                    f"Step {number + 1} already reached a load of {earlier.load.max():.5g}, above the later peak."
                )
        if run.result.failure:
            self.result.status = "failed"
        self.tell("step_finished", index, run.result)
