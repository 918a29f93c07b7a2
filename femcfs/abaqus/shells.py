"""Sections, springs, orientations and normals: from elements to the model's blocks."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from femcfs.abaqus.axes import axes_at
from femcfs.abaqus.cards import Card
from femcfs.abaqus.materials import read_density, read_metal
from femcfs.abaqus.names import Names
from femcfs.abaqus.outline import Scope
from femcfs.arrays import Floats, Ints
from femcfs.errors import InputError
from femcfs.model import Metal, ShellBlock, ShellSection, Spring
from femcfs.model.parts import ElementKind
from femcfs.shell.thickness import thickness_rule

MOST_POINTS = 199


def facet_normals(corners: Floats) -> Floats:
    """Unit normals from four corners (elements, 4, 3); a triangle repeats its first."""
    crossed = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    return crossed / np.maximum(np.linalg.norm(crossed, axis=1, keepdims=True), 1e-300)


class Shells:
    """Elements of one kind with equal sections share a block. `block` and `row` say where each element went.

    `thickness` and `mass` (per unit area) are by element.
    """

    def __init__(self, names: Names) -> None:
        self._names, self._mesh = names, names.mesh
        self._materials, self._orientations = names.named("MATERIAL"), names.named("ORIENTATION")
        self._metals: dict[Card, Metal] = {}
        count = len(self._mesh.kinds)
        self.thickness, self.mass = np.zeros(count), np.zeros(count)
        self.block, self.row = np.full(count, -1), np.full(count, -1)
        self._axis = np.tile([1.0, 0.0, 0.0], (count, 1))
        self.blocks: list[ShellBlock] = []
        sections, assigned = self._assign()
        self.springs = self._springs(assigned)
        if len(bare := np.flatnonzero(assigned == -1)):
            raise self._mesh.cards[bare[0]].error(
                f"element {self._mesh.element_labels[bare[0]]} has no section ({len(bare)} in all). "
                "Give it a *SHELL SECTION or *SPRING."
            )
        normals = self._normals()
        for kind in ("quad9", "quad4", "tri6", "tri3"):
            elements = np.flatnonzero(self._mesh.kinds == kind)
            elements = elements[np.argsort(assigned[elements], kind="stable")]
            for members in np.split(elements, np.flatnonzero(np.diff(assigned[elements])) + 1):
                if len(members):
                    section, sets = sections[int(assigned[members[0]])]
                    self._add_block(kind, members, section, sets, normals)

    def _assign(self) -> tuple[list[tuple[ShellSection, list[str]]], Ints]:
        sections: list[tuple[ShellSection, list[str]]] = []
        numbers: dict[Any, int] = {}
        assigned = np.full(len(self.block), -1)
        for scope, card in self._names.outline.cards("SHELL SECTION", "SHELL GENERAL SECTION"):
            elements = self._names.shells(scope, card.need("ELSET"), card)
            section, density = self._section(card)
            key = (section.thickness, section.material, section.points, section.rule, section.offset)
            number = numbers.setdefault(key if section.stiffness is None else card, len(sections))
            if number == len(sections):
                sections.append((section, []))
            sections[number][1].append(scope.prefix + card.get("ELSET"))
            if (assigned[elements] >= 0).any():
                self._names.remarks.warn(card, "some elements already have a section; the last one given is used.")
            assigned[elements], self.thickness[elements] = number, section.thickness
            self.mass[elements] = density * section.thickness + card.number("DENSITY", 0.0)
            self._axis[elements] = self._oriented(scope, card, elements) if "ORIENTATION" in card else (1.0, 0.0, 0.0)
        return sections, assigned

    def _add_block(
        self, kind: str, elements: Ints, section: ShellSection, sets: list[str], normals: Floats | None
    ) -> None:
        count, axis = int(kind[-1]), self._axis[elements]
        nodes = self._mesh.connectivity[elements, :count]
        labels = tuple(self._mesh.element_labels[element] for element in elements.tolist())
        ordered = np.sort(nodes, axis=1)
        if len(collapsed := np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(1))):
            raise self._mesh.cards[elements[collapsed[0]]].error(
                f"element {labels[collapsed[0]]} repeats a node. Write a collapsed quadrilateral as a triangle."
            )
        self.block[elements], self.row[elements] = len(self.blocks), np.arange(len(elements))
        self.blocks.append(
            ShellBlock(
                "+".join(sets) if len(sets) <= 3 else f"{sets[0]} and {len(sets) - 1} more",
                cast(ElementKind, kind),
                nodes,
                section,
                labels,
                axis=None if (axis == (1, 0, 0)).all() else axis,
                normals=None if normals is None else normals[elements, :count],
            )
        )

    def _material(self, name: str, card: Card) -> tuple[Metal, float]:
        if name not in self._materials:
            raise card.error(f"there is no material {name!r}. Define it with *MATERIAL.")
        material = self._materials[name][1]
        if material not in self._metals:
            self._metals[material] = read_metal(material, self._names.remarks)
        return self._metals[material], read_density(material)

    def _section(self, card: Card) -> tuple[ShellSection, float]:
        offset = {"SPOS": 0.5, "SNEG": -0.5}.get(card.get("OFFSET")) or card.number("OFFSET", 0.0)
        general = card.keyword == "SHELL GENERAL SECTION"
        if general and "MATERIAL" not in card:
            return replace(self._stiffness_section(card), offset=offset), 0.0
        if "COMPOSITE" in card:
            return self._two_halves(card, offset)
        metal, density = self._material(card.need("MATERIAL"), card)
        row = card.only_row(1 if general else 2)
        if general and metal.plastic:
            self._names.remarks.warn(card, "a general section stays elastic, so its material's *PLASTIC is not used.")
            metal = Metal(metal.E, metal.nu)
        gauss = card.get("SECTIONINTEGRATION") == "GAUSS"
        points = row.integer(1, 3 if gauss else 5, high=MOST_POINTS)
        section = ShellSection(row.positive(0), metal, points, "gauss" if gauss else "simpson", offset)
        try:
            thickness_rule(section.rule, points)
        except InputError as error:
            raise row.error(str(error)) from None
        return section, density

    def _two_halves(self, card: Card, offset: float) -> tuple[ShellSection, float]:
        """Two equal layers are how a deck lets the initial stress jump at mid-thickness."""
        rows = list(card.rows())
        equal = len(rows) == 2 and rows[0].fields[:3] == rows[1].fields[:3]
        if not equal or any(row.number(3, 0.0) for row in rows) or card.get("SECTIONINTEGRATION") == "GAUSS":
            raise card.error("COMPOSITE is supported for two equal, unturned layers by Simpson's rule. Use one layer.")
        points = rows[0].integer(1, 3, low=3, high=MOST_POINTS // 2)
        if points % 2 == 0:
            raise rows[0].error("Simpson's rule needs an odd number of points. Add one.")
        metal, density = self._material(rows[0].text(2), card)
        self._names.remarks.note("Each layer of a two-layer section is integrated by Lobatto's rule, not Simpson's.")
        return ShellSection(2 * rows[0].positive(0), metal, 2 * points, "split", offset), density

    def _stiffness_section(self, card: Card) -> ShellSection:
        """The upper triangle by columns, eight to a line."""
        rows = list(card.rows())
        if len(rows) != 3:
            raise card.error("give a MATERIAL and a thickness, or 21 stiffnesses on three lines.")
        stiffness = np.zeros((6, 6))
        counts = zip(rows, (8, 8, 5), strict=True)
        stiffness[np.tril_indices(6)] = [row.at_most(n).number(i, 0.0) for row, n in counts for i in range(n)]
        stiffness += np.tril(stiffness, -1).T
        diagonal = np.diag(stiffness)
        if diagonal.min() <= 0 or np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(diagonal, diagonal))).min() <= 1e-12:
            raise card.error("the stiffness is not positive definite. Check the order of its terms.")
        thickness = float(np.sqrt(12 * diagonal[3:].sum() / diagonal[:3].sum()))
        poisson = float(np.clip(2 * stiffness[0, 1] / diagonal[:2].sum(), 0, 0.49))
        metal = Metal(float(diagonal[:2].mean()) * (1 - poisson**2) / thickness, poisson)
        self._names.remarks.note(
            "A section given by its stiffness takes its transverse shear and stresses from the nearest uniform wall."
        )
        return ShellSection(thickness, metal, stiffness=stiffness)

    def _oriented(self, scope: Scope, section: Card, elements: Ints) -> Floats:
        """Local 1 is the axis after the one named as the normal, turned about that one."""
        name = section.need("ORIENTATION")
        found = self._orientations.get(self._names.full_name(scope, name)) or self._orientations.get(name)
        if found is None:
            raise section.error(f"there is no orientation {name}. Define it with *ORIENTATION.")
        scope, card = found
        rows = list(card.rows())
        if not 1 <= len(rows) <= 2:
            raise card.error("give two points on one line, then the normal's axis and an angle on the next.")
        normal, angle = (rows[1].integer(0, 1, high=3), np.radians(rows[1].number(1, 0.0))) if rows[1:] else (1, 0.0)
        corners = self._mesh.connectivity[elements, :4]
        triangles = np.isin(self._mesh.kinds[elements], ("tri3", "tri6"))
        corners[triangles, 3] = corners[triangles, 0]
        points = self._mesh.coordinates[corners]
        centres = np.where(triangles[:, None], points[:, :3].mean(1), points.mean(1))
        axes = axes_at(rows[0].at_most(9), card.get("SYSTEM", "R")[0], scope.placement, centres)
        first = np.cos(angle) * axes[:, normal % 3] + np.sin(angle) * axes[:, (normal + 1) % 3]
        if (np.linalg.norm(np.cross(first, facet_normals(points)), axis=1) < 0.01).any():
            raise card.error("local 1 is normal to some shells. Name the axis nearest their normal on the second line.")
        return first

    def _normals(self) -> Floats | None:
        mesh, cards = self._mesh, self._names.outline.cards("NORMAL")
        if not cards and not mesh.normals.any():
            return None
        normals = np.where(mesh.normals.any(1, keepdims=True), mesh.normals, np.nan)[mesh.connectivity]
        for scope, card in cards:
            for row in card.rows():
                elements = self._names.shells(scope, row.at_most(5).text(0), row)
                nodes = self._names.find("node", scope, row.text(1), row)
                which, corner = np.nonzero(np.isin(mesh.connectivity[elements], nodes))
                if not len(which):
                    raise row.error("the node is not on that element. Check both labels.")
                normals[elements[which], corner] = row.direction(row.vector(2)) @ scope.placement.axes
        return normals

    def _springs(self, assigned: Ints) -> list[Spring]:
        springs = {}
        for scope, card in self._names.outline.cards("SPRING"):
            rows = list(card.rows())
            for element in self._names.find("element", scope, card.need("ELSET"), card).tolist():
                kind, (node, other) = self._mesh.types[element], self._mesh.connectivity[element, :2].tolist()
                if not kind.startswith("SPRING") or len(rows) != (1 if kind == "SPRINGA" else 2):
                    raise card.error("give spring elements a line of freedoms (blank for SPRINGA) and one stiffness.")
                stiffness = rows[-1].at_most(1).number(0)
                if kind == "SPRINGA":
                    if (self._mesh.coordinates[node] == self._mesh.coordinates[other]).all():
                        raise card.error("a SPRINGA has no length, so no direction. Use SPRING2.")
                    springs[element] = Spring(node, None, stiffness, other)
                elif kind == "SPRING1":
                    springs[element] = Spring(node, rows[0].integer(0, high=6) - 1, stiffness)
                else:
                    first, second = (rows[0].integer(index, high=6) - 1 for index in (0, 1))
                    springs[element] = Spring(node, first, stiffness, other, second)
        assigned[list(springs)] = -2
        return list(springs.values())
