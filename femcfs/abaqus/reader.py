"""From a deck to a model."""

import gc
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from femcfs.abaqus.axes import axes_at
from femcfs.abaqus.cards import Remarks
from femcfs.abaqus.constraints import Constraints
from femcfs.abaqus.initial import imperfection, with_initial_state
from femcfs.abaqus.loads import Loads
from femcfs.abaqus.mesh import Mesh
from femcfs.abaqus.names import Names
from femcfs.abaqus.outline import Outline
from femcfs.abaqus.scanner import read_cards
from femcfs.abaqus.shells import Shells
from femcfs.abaqus.steps import Steps
from femcfs.arrays import Floats
from femcfs.errors import InputError
from femcfs.model import BuckleStep, Model, Restraint, StaticStep


@dataclass(frozen=True, eq=False)
class Deck:
    """`notes` say how the deck was read, and `warnings` where the answer may differ from ABAQUS's.

    `printed` has, for each step, the history sets whose nodes the table lists one by one. `perfect`, if there is one,
    is the model without imperfections or initial state, with the first steps that ask for that.
    """

    model: Model
    notes: list[str]
    warnings: list[str]
    printed: list[tuple[str, ...]]
    perfect: Model | None


def read_deck(path: str | Path) -> Model:
    """The model in an ABAQUS input file. Warnings go through `warnings.warn`; `load_deck` returns them instead."""
    deck = load_deck(path)
    for text in deck.warnings:
        warnings.warn(text, stacklevel=2)
    return deck.model


def load_deck(path: str | Path, results: str | Path | None = None) -> Deck:
    """Read a deck. Earlier jobs that *IMPERFECTION names are sought in `results`, beside the deck, then here."""
    # The collector would walk the millions of small objects again and again, and find nothing to free.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _load(Path(path), [*([Path(results)] if results else []), Path(path).parent, Path()])
    finally:
        if collecting:
            gc.enable()


def _load(path: Path, job_folders: list[Path]) -> Deck:
    remarks = Remarks()
    outline = Outline(read_cards(path, remarks))
    for name in sorted(outline.unused_parts):
        remarks.note(f"The part {name} has no instance, so it is not in the model.")
    mesh = Mesh(outline, remarks)
    if not (mesh.kinds != "").any():
        raise InputError(f"{path}: there are no shell elements. Add *ELEMENT cards, and an *INSTANCE of each *PART.")
    names = Names(outline, mesh, remarks)
    node_axes = _node_axes(names)
    shells = Shells(names)
    blocks = with_initial_state(names, shells)
    offsets = imperfection(names, job_folders)
    steps = Steps(names, Loads(names, shells, node_axes))
    if steps.elastic_only:
        if any(block.stress is not None for block in blocks):
            raise steps.elastic_only.error("a static PERTURBATION of initial stress is not supported. Remove either.")
        sections = [replace(block.section, material=replace(block.section.material, plastic=())) for block in blocks]
        blocks = tuple(replace(block, section=section) for block, section in zip(blocks, sections, strict=True))

    restrained = np.zeros((len(mesh.coordinates), 6), bool)
    for step in steps.steps:
        for restraint in (*step.restraints, *(getattr(step, "mode_restraints", None) or ())):
            restrained[restraint.nodes, restraint.freedom] = True
    constraints = Constraints(names, shells.thickness, node_axes, restrained, steps.finite)
    model = Model(
        mesh.coordinates + offsets,
        blocks,
        tuple(_without_repeats(step, constraints) for step in steps.steps),
        tuple(shells.springs),
        tuple(constraints.equations),
        tuple(constraints.links),
        node_axes=node_axes,
        node_sets=names.node_sets(),
        node_labels=tuple(mesh.node_labels),
        title=next((card.lines[0] for _, card in outline.cards("HEADING") if card.lines), ""),
    )
    if not model.steps:
        remarks.warnings[""] = f"{path}: the deck has no *STEP, so there is nothing to solve."
    count = _perfect_steps(outline)
    perfect = replace(model, coordinates=mesh.coordinates, shells=tuple(shells.blocks), steps=model.steps[:count])
    return Deck(model, list(remarks.notes), list(remarks.warnings.values()), steps.printed, perfect if count else None)


def _perfect_steps(outline: Outline) -> int:
    marks = [next((c for c in cards if c.keyword == "FEMCFS" and "PERFECT" in c), None) for cards in outline.steps]
    count = [*marks, None].index(None)
    if late := next(filter(None, marks[count:]), None):
        raise late.error("PERFECT steps must come first. Move this one, or remove the word.")
    return count


def _node_axes(names: Names) -> dict[int, Floats]:
    found: dict[int, Floats] = {}
    for scope, card in names.outline.cards("TRANSFORM"):
        nodes = names.find("node", scope, card.need("NSET"), card)
        axes = axes_at(card.only_row(6), card.get("TYPE", "R"), scope.placement, names.mesh.coordinates[nodes])
        for node, own in zip(nodes.tolist(), axes, strict=True):
            if found.setdefault(node, own) is not own and not np.allclose(found[node], own):
                raise card.error(f"node {names.mesh.node_labels[node]} already has other axes. Keep one *TRANSFORM.")
    return found


def _without_repeats(step: BuckleStep | StaticStep, constraints: Constraints) -> BuckleStep | StaticStep:
    """Drop the restraints on tied nodes that their leaders' restraints already imply, as along a line of symmetry."""

    def thinned(restraint: Restraint) -> Restraint:
        if isinstance(restraint.value, np.ndarray):
            return restraint
        held = set(restraint.nodes.tolist())
        implied = {
            node
            for node, (leaders, freedoms) in constraints.leaders.items()
            if restraint.freedom in freedoms and held.issuperset(leaders)
        }
        return replace(restraint, nodes=np.array(sorted(held - implied), int))

    if not constraints.leaders:
        return step
    if isinstance(step, BuckleStep) and step.mode_restraints:
        step = replace(step, mode_restraints=tuple(map(thinned, step.mode_restraints)))
    return replace(step, restraints=tuple(map(thinned, step.restraints)))
