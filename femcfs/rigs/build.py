"""From a case to its models."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case
from femcfs.errors import InputError
from femcfs.members import place_members
from femcfs.model import BuckleStep, Model, ShellBlock, StaticStep
from femcfs.rigs.assembly import Assembly, assemble, stations
from femcfs.rigs.cautions import cautions
from femcfs.rigs.layout import Layout
from femcfs.rigs.shapes import Shapes, default_amplitude, imperfection_shapes
from femcfs.rigs.specimens import adapt_mesh, zones
from femcfs.rigs.testing import specimen_warnings
from femcfs.rigs.touching import parted, wall_contact


class BuiltCase:
    """A case's `members`, meshed once, and the models that share their nodes.

    Buckling is found on `perfect`. Stages and a collapse run on `model`, or on a `variant` of its imperfections.
    """

    def __init__(self, case: Case) -> None:
        if case.section.shape == "plate" and case.has_rig:
            raise InputError(
                'section.shape: a plate takes no rig. Draw it with shape = "points" to load it along its span.'
            )
        self.case = case
        self.has_paths = bool(case.collapse or case.stages)
        adapt = partial(adapt_mesh, zones(case)) if case.bearing or case.shear else None
        self.members = place_members(case, stations(case), adapt)
        self.layout = Layout(case, self.members)
        self._walls = np.vstack([member.coordinates for member in self.members])

    @cached_property
    def warnings(self) -> list[str]:
        """What is allowed, but looks like a mistake."""
        return self.case.warnings + cautions(self.layout, self.shapes) + specimen_warnings(self.layout)

    @cached_property
    def perfect_assembly(self) -> Assembly:
        """The supports and loads of `perfect`."""
        return assemble(self.layout, self._walls, np.zeros(3), for_paths=False)

    @cached_property
    def assembly(self) -> Assembly:
        """The supports and loads of `model`."""
        return self._assemble({}) if self.has_paths else self.perfect_assembly

    @cached_property
    def perfect(self) -> Model:
        """Without imperfections or residual stress, and with no step but buckling."""
        return self._model(self.perfect_assembly, self.perfect_assembly.steps.buckling(), perfect=True)

    @cached_property
    def model(self) -> Model:
        """With all the case's steps, and its imperfections if it has stages or a collapse."""
        if not self.has_paths and not self.case.residual_stress:
            return self.perfect
        return self._model(self.assembly, [*self.assembly.steps.buckling(), *self.assembly.steps.paths()])

    @property
    def separate_perfect(self) -> Model | None:
        """`perfect`, if the case asks for buckling and that is not `model` anyway."""
        return self.perfect if self.case.buckling and self.model is not self.perfect else None

    def notes(self) -> dict[str, Any]:
        """What is held and loaded, as a result's `supports` in sentences and its `marks` for a drawing."""
        fittings = self.assembly.fittings
        return {"supports": list(fittings.words), "marks": [mark.thinned() for mark in fittings.marks]}

    @cached_property
    def shapes(self) -> Shapes:
        """The imperfections as the case gives them; none without stages or a collapse."""
        if not self.has_paths or (self.case.imperfections is None and not default_amplitude(self.layout)):
            return Shapes({}, {}, np.zeros_like(self._walls), np.zeros(3))
        return imperfection_shapes(self.layout, self._shell_modes)

    def variant(self, scales: Mapping[str, float], added: Floats | None = None) -> Model:
        """`model`, with the named `shapes` multiplied by `scales` and the walls' nodes moved by `added` (nodes, 3)."""
        if added is None and all(scale == 1 for scale in scales.values()):
            return self.model
        assembly = self._assemble(scales, added)
        return self._model(assembly, [*assembly.steps.buckling(), *assembly.steps.paths()])

    def _assemble(self, scales: Mapping[str, float], added: Floats | None = None) -> Assembly:
        moves = self.shapes.total(scales) + (0.0 if added is None else added)
        if self.case.contact and self.case.contact.walls and moves.any():
            moves = parted(Model(self._walls, self._blocks(perfect=True)), moves)
        return assemble(self.layout, self._walls + moves, self.shapes.lean, for_paths=True)

    def _shell_modes(self, count: int) -> Floats:
        from femcfs.analysis import BucklingProblem

        step = self.perfect_assembly.steps.buckle()
        return BucklingProblem(self.perfect, step).lowest(count).modes[:, : len(self._walls), :3]

    def _blocks(self, perfect: bool) -> tuple[ShellBlock, ...]:
        return tuple(block for member in self.members for block in member.blocks(perfect))

    def _model(self, assembly: Assembly, steps: Sequence[BuckleStep | StaticStep], perfect: bool = False) -> Model:
        fittings, members, blocks = assembly.fittings, self.members, self._blocks(perfect)
        return Model(
            fittings.all_coordinates,
            blocks,
            tuple(steps),
            springs=tuple(fittings.springs),
            equations=tuple(fittings.equations),
            rigid_links=tuple(fittings.links),
            platens=tuple(fittings.platens),
            node_sets={m.prefix + name: nodes + m.first for m in members for name, nodes in m.mesh.node_sets.items()},
            units=self.case.units,
            title=self.case.title,
            parts=(*fittings.parts, *wall_contact(self.layout, blocks)),
        )
