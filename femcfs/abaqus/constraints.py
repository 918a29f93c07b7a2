"""Equations, MPCs, rigid bodies, couplings and ties, as the model's equations and rigid links."""

from collections import defaultdict

import numpy as np

from femcfs.abaqus.cards import Card, Placed
from femcfs.abaqus.facets import patches, surface_nodes
from femcfs.abaqus.names import Names, Surface
from femcfs.abaqus.outline import Scope
from femcfs.arrays import Bools, Floats, Ints
from femcfs.model import Equation, RigidLink

_ALL, _TRANSLATIONS = (0, 1, 2, 3, 4, 5), (0, 1, 2)


def _rigid_motion(arm: Floats) -> Floats:
    """From a point's six movements to those of the point at `arm` from it, in small rotation."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(arm, np.eye(3))
    return matrix


class Constraints:
    """`restrained` (nodes, 6) are the freedoms that some step holds. `leaders` has the nodes that a tied one copies."""

    def __init__(
        self, names: Names, thickness: Floats, node_axes: dict[int, Floats], restrained: Bools, finite: bool
    ) -> None:
        self._names, self._mesh, self._thickness = names, names.mesh, thickness
        self._axes, self._restrained, self._finite = node_axes, restrained, finite
        self._eliminated = np.zeros_like(restrained)
        self.equations: list[Equation] = []
        self.links: list[RigidLink] = []
        self.leaders: dict[int, tuple[list[int], tuple[int, ...]]] = {}
        readers = {
            "EQUATION": self._equation,
            "MPC": self._mpc,
            "RIGID BODY": self._rigid_body,
            "KINEMATIC COUPLING": self._kinematic_coupling,
            "TIE": self._tie,
            "COUPLING": self._coupling,
        }
        for keyword, reader in readers.items():
            for scope, card in names.outline.cards(keyword):
                reader(scope, card)

    def _eliminate(self, nodes: Ints, freedoms: tuple[int, ...], where: Placed) -> None:
        places = np.ix_(nodes, np.array(freedoms))
        if len(twice := nodes[self._eliminated[places].any(1)]):
            label = self._mesh.node_labels[twice[0]]
            raise where.error(f"node {label} already follows another constraint. Take it out of one of them.")
        self._eliminated[places] = True

    def _add_equation(self, terms: list[tuple[int, int, float]], where: Placed) -> None:
        self._eliminate(np.array([terms[0][0]]), (terms[0][1],), where)
        self.equations.append(Equation(tuple(terms)))

    def _link(self, reference: int, nodes: Ints, freedoms: tuple[int, ...], where: Placed) -> None:
        nodes = np.setdiff1d(nodes, reference)
        if len(nodes) >= 8:
            completed = self._mesh.connectivity[self._mesh.completed]
            nodes = np.union1d(nodes, completed[np.isin(completed[:, :8], nodes).all(1), 8])
        if freedoms not in (_ALL, _TRANSLATIONS, (3, 4, 5)):
            if any(node in self._axes for node in nodes.tolist()):
                raise where.error("coupling single freedoms of nodes under *TRANSFORM is not supported. Couple all.")
            self._warn_if_finite(where, "the coupled directions stay fixed; in ABAQUS they turn with the reference.")
        self._eliminate(nodes, freedoms, where)
        self.links.append(RigidLink(reference, nodes, freedoms))

    def _warn_if_finite(self, where: Placed, text: str) -> None:
        if self._finite:
            self._names.remarks.warn(where, f"under NLGEOM {text}")

    def _own_axes(self, node: int) -> Floats:
        return np.kron(np.eye(2), self._axes[node]) if node in self._axes else np.eye(6)

    def _follow(self, node: int, leaders: dict[int, Floats], freedoms: tuple[int, ...], where: Placed) -> None:
        """The node's global movements are the sum of each leader's times its (6, 6) matrix."""
        local = {other: self._own_axes(node) @ matrix @ self._own_axes(other).T for other, matrix in leaders.items()}
        for freedom in freedoms:
            terms = [
                (other, column, -value)
                for other, matrix in local.items()
                for column, value in enumerate(matrix[freedom].tolist())
                if abs(value) > 1e-12
            ]
            self._add_equation([(node, freedom, 1.0), *terms], where)

    def _paired(self, scope: Scope, labels: list[str], where: Placed) -> list[list[int]]:
        """Sets pair off in order; a single node goes with every member of the first set."""
        sets = [self._names.find("node", scope, label, where) for label in labels]
        if any(len(nodes) not in (1, len(sets[0])) for nodes in sets):
            raise where.error("the sets differ in size. After the first, give sets of its size or single nodes.")
        return np.column_stack(np.broadcast_arrays(*sets)).tolist()

    def _equation(self, scope: Scope, card: Card) -> None:
        rows = card.rows()
        for head in rows:
            count = head.at_most(1).integer(0, low=2)
            terms: list[tuple[str, int, float]] = []
            while len(terms) < count and (row := next(rows, None)):
                starts = range(0, len(row.fields), 3)
                terms += [(row.text(i), row.integer(i + 1, high=6) - 1, row.number(i + 2)) for i in starts]
            if len(terms) != count or terms[0][2] == 0:
                raise head.error(f"give {count} terms of node, freedom and coefficient, the first of them not zero.")
            for nodes in self._paired(scope, [label for label, _, _ in terms], head):
                summed: dict[tuple[int, int], float] = defaultdict(float)
                for node, (_, freedom, coefficient) in zip(nodes, terms, strict=True):
                    summed[node, freedom] += coefficient
                if any(summed.values()):
                    self._add_equation([(*key, value) for key, value in summed.items() if value], head)

    def _mpc(self, scope: Scope, card: Card) -> None:
        for row in card.rows():
            for node, leader in self._paired(scope, [row.at_most(3).text(1), row.text(2)], row):
                if row.text(0) == "BEAM":
                    self._link(leader, np.array([node]), _ALL, row)
                elif node != leader:
                    freedoms = _ALL if row.text(0) == "TIE" else _TRANSLATIONS
                    self._follow(node, {leader: np.eye(6)}, freedoms, row)
                    self.leaders[node] = [leader], freedoms

    def _rigid_body(self, scope: Scope, card: Card) -> None:
        reference = self._names.one_node(scope, card.need("REFNODE"), card)
        pinned, tied = (
            self._names.find("node", scope, card.need(name), card) if name in card else np.zeros(0, int)
            for name in ("PINNSET", "TIENSET")
        )
        if "ELSET" in card:
            inside = self._mesh.nodes_of(self._names.shells(scope, card.need("ELSET"), card))
            tied = np.union1d(tied, np.setdiff1d(inside, pinned))
        if not len(pinned) + len(tied):
            raise card.error("the body has no nodes. Give a PIN NSET, TIE NSET or ELSET.")
        for nodes, freedoms in ((np.setdiff1d(pinned, tied), _TRANSLATIONS), (tied, _ALL)):
            if len(nodes):
                self._link(reference, nodes, freedoms, card)

    def _kinematic_coupling(self, scope: Scope, card: Card) -> None:
        reference = self._names.one_node(scope, card.need("REFNODE"), card)
        bound: dict[int, set[int]] = defaultdict(set)
        for row in card.rows():
            for node in self._names.find("node", scope, row.at_most(3).text(0), row).tolist():
                bound[node].update(row.freedoms(1) if row.text(1) else _ALL)
        groups = defaultdict(list)
        for node, freedoms in bound.items():
            groups[tuple(sorted(freedoms))].append(node)
        for shared, nodes in groups.items():
            self._link(reference, np.array(nodes), shared, card)

    def _coupling(self, scope: Scope, card: Card) -> None:
        if len(card.options) != 1:
            raise card.error("follow it with either *KINEMATIC or *DISTRIBUTING.")
        (option,) = card.options.values()
        reference = self._names.one_node(scope, card.need("REFNODE"), card)
        nodes, areas = surface_nodes(self._mesh, self._names.surface(scope, card.need("SURFACE"), card))
        freedoms = tuple(sorted({freedom for row in option.rows() for freedom in row.at_most(2).freedoms(0)})) or _ALL
        if option.keyword == "DISTRIBUTING":
            freedoms = tuple(sorted({*freedoms, *_TRANSLATIONS}))
        if "ORIENTATION" in card and freedoms not in (_ALL, _TRANSLATIONS):
            raise card.error("ORIENTATION with single freedoms is not supported. Couple them in global axes.")
        if option.keyword == "KINEMATIC":
            self._link(reference, nodes, freedoms, card)
        else:
            self._distribute(reference, nodes[nodes != reference], areas[nodes != reference], freedoms, card)

    def _distribute(self, reference: int, nodes: Ints, areas: Floats, freedoms: tuple[int, ...], card: Card) -> None:
        """The reference moves with the rigid motion that fits the nodes best, by weighted least squares."""
        if not areas.sum() > 0:
            raise card.error("the surface has no area apart from the reference node. Add nodes to it.")
        self._warn_if_finite(card, "a distributing coupling is exact only while its surface turns little.")
        weights = areas / areas.sum()
        centre = weights @ self._mesh.coordinates[nodes]
        arms = self._mesh.coordinates[nodes] - centre
        inertia = weights @ (arms**2).sum(1) * np.eye(3) - (weights * arms.T) @ arms
        inverse = np.linalg.pinv(inertia, 1e-9)
        fit = np.zeros((len(nodes), 6, 6))
        fit[:, :3, :3] = np.eye(3)
        fit[:, 3:, :3] = inverse @ np.cross(np.eye(3), arms[:, None])
        # Nodes in a line cannot show a turn about that line, so their own rotations do.
        fit[:, 3:, 3:] = (np.eye(3) - inverse @ inertia).round(6)
        fit = _rigid_motion(self._mesh.coordinates[reference] - centre) @ fit * weights[:, None, None]
        everyone = np.append(reference, nodes)
        blocks = zip(everyone.tolist(), [-np.eye(6), *fit], strict=True)
        matrix = np.hstack([block @ self._own_axes(node).T for node, block in blocks])[list(freedoms)]

        # A restrained freedom cannot be eliminated, so then one of the surface's is.
        available = ~(self._restrained | self._eliminated)[everyone].ravel()
        preference = np.where(np.arange(matrix.shape[1]) < 6, 1e6, 1.0) * available
        pivots = []
        for index, row in enumerate(matrix):
            pivots.append(pivot := int(np.argmax(np.abs(row) * preference)))
            if not abs(row[pivot]) * available[pivot] > 1e-9 * np.abs(row).max():
                raise card.error("the reference node and the surface are both restrained. Release one of them.")
            row /= row[pivot]
            matrix -= np.outer(matrix[:, pivot] * (np.arange(len(matrix)) != index), row)
        for row, pivot in zip(matrix, pivots, strict=True):
            columns = [pivot, *(column for column in np.flatnonzero(np.abs(row) > 1e-12).tolist() if column != pivot)]
            self._add_equation([(int(everyone[c // 6]), c % 6, float(row[c])) for c in columns], card)

    def _tie(self, scope: Scope, card: Card) -> None:
        freedoms = _TRANSLATIONS if "NOROTATION" in card else _ALL
        self._names.remarks.note("*TIE binds each secondary node to the nearest point of the main surface.")
        for row in card.rows():
            secondary, main = (self._names.surface(scope, row.at_most(2).text(index), row) for index in (0, 1))
            nodes = np.setdiff1d(surface_nodes(self._mesh, secondary)[0], surface_nodes(self._mesh, main)[0])
            if len(taken := nodes[self._eliminated[nodes].any(1)]):
                self._names.remarks.warn(row, "nodes that already follow another constraint are left out of this tie.")
                nodes = np.setdiff1d(nodes, taken)
            found, size = self._nearest(main, nodes)
            walls = sum(self._thickness[side.facets[:, 0]].max(initial=0) for side in (secondary, main)) / 2
            tolerance = card.number("POSITIONTOLERANCE", 0.0) or 0.05 * size + walls * ("NOTHICKNESS" not in card)
            near = {node: found[node] for node in found if np.linalg.norm(found[node][1]) <= tolerance}
            if not near:
                raise row.error(f"no node lies within {tolerance:.4g} of {row.text(1)}. Raise POSITION TOLERANCE.")
            if len(near) < len(nodes):
                left = len(nodes) - len(near)
                self._names.remarks.warn(row, f"{left} nodes of {row.text(0)} are over {tolerance:.4g} away, and free.")
            for node, (weights, gap) in near.items():
                apart = np.linalg.norm(gap) > 1e-5 * size
                if apart and card.get("ADJUST") != "NO":
                    self._names.remarks.warn(row, "tied nodes are not moved onto the main surface; arms span the gaps.")
                if len(weights) == 1 and freedoms == _ALL:
                    self._link(next(iter(weights)), np.array([node]), _ALL, row)
                else:
                    arm = _rigid_motion(gap * (apart and freedoms == _ALL))
                    self._follow(node, {other: weight * arm for other, weight in weights.items()}, freedoms, row)
                    if apart:
                        self._warn_if_finite(row, "a tie across a gap is exact only while it turns little.")
                self.leaders[node] = list(weights), () if apart else freedoms

    def _nearest(self, main: Surface, nodes: Ints) -> tuple[dict[int, tuple[dict[int, float], Floats]], float]:
        """For each node the weights of its leaders and the gap to them; and the main surface's facet size."""
        from scipy.spatial import KDTree

        coordinates = self._mesh.coordinates
        found: dict[int, tuple[dict[int, float], Floats]] = {}
        sizes = []
        if len(main.nodes) and len(nodes):
            tree = KDTree(coordinates[main.nodes])
            sizes = [tree.query(coordinates[main.nodes], 2)[0][:, 1].mean() if len(main.nodes) > 1 else 1e-9]
            leaders = main.nodes[tree.query(coordinates[nodes])[1]].tolist()
            for node, leader in zip(nodes.tolist(), leaders, strict=True):
                found[node] = {leader: 1.0}, coordinates[node] - coordinates[leader]
        for patch in patches(self._mesh, main.facets) if len(nodes) else ():
            sizes.append(np.linalg.norm(np.ptp(coordinates[patch.nodes], axis=1), axis=1).mean())
            for node, row, shape, gap in zip(
                nodes.tolist(), *patch.nearest(coordinates, coordinates[nodes]), strict=True
            ):
                if node not in found or gap @ gap < found[node][1] @ found[node][1]:
                    used = np.abs(shape) > 1e-5
                    weights = (shape[used] / shape[used].sum()).tolist()
                    found[node] = dict(zip(patch.nodes[row, used].tolist(), weights, strict=True)), gap
        return found, float(np.mean(sizes or [0.0]))
