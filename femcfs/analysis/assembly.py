"""The matrix pattern of a model, and the way from the slots' matrices into it.

Elements write straight into the pattern wherever both slots are blocks of unknowns. The few blocks that touch a
special node are gathered past the pattern's end, and then moved into it as T^T K T.
"""

from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats, Ints
from femcfs.shell.group import ShellGroup
from femcfs_solvers.blocks import BlockPattern


class Assembly:
    def __init__(self, freedoms: Freedoms, slot_node: Ints, groups: list[ShellGroup], reach: Any, joined: Ints) -> None:
        """`reach` is (special nodes, blocks) and `joined` (pairs, 2) of special nodes."""
        count = len(slot_node)
        is_special = freedoms.is_special[slot_node]
        self.special_slots = np.flatnonzero(is_special)
        pairs = [group.slot_pairs() for group in groups]
        a, b = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
        indirect = is_special[a] | is_special[b]
        keys, place = np.unique(np.maximum(a, b)[indirect] * count + np.minimum(a, b)[indirect], return_inverse=True)
        rows, self._columns = np.divmod(keys, count)
        self._starts = np.searchsorted(rows, np.arange(count + 1))
        self._diagonal = rows == self._columns

        # T has an identity block for each plain slot that neighbours a special one.
        plain = np.setdiff1d(np.concatenate([rows, self._columns]), self.special_slots)
        reached = reach[freedoms.special_index[slot_node[self.special_slots]]].tocoo()
        places = (np.concatenate([plain, self.special_slots[reached.row]]), np.concatenate([plain, reached.col]))
        self._outline = outline = sparse.csr_matrix((np.ones(len(places[0])), places), (count, freedoms.blocks))
        outline.sort_indices()
        owners = np.repeat(np.arange(count), np.diff(outline.indptr))
        self._outline_keys = owners * freedoms.blocks + outline.indices
        self._identity = np.eye(5) * ~is_special[owners, None, None]

        gathered = sparse.csr_matrix((np.ones(len(keys)), self._columns, self._starts), (count, count))
        links = sparse.csr_matrix((np.ones(len(joined)), tuple(joined.T)), (reach.shape[0],) * 2)
        filled = (outline.T @ gathered @ outline + reach.T @ (links @ reach + reach)).tocoo()
        self.pattern = BlockPattern(
            freedoms.blocks, np.concatenate([a[~indirect], filled.row]), np.concatenate([b[~indirect], filled.col])
        )
        self.size = len(self.pattern.rows) + len(keys)
        targets = np.empty(len(a), np.int64)
        targets[~indirect] = self.pattern.find(a[~indirect], b[~indirect])
        targets[indirect] = len(self.pattern.rows) + place
        parts = np.split(targets, np.cumsum([first.size for first, _ in pairs])[:-1])
        is_written = np.zeros(self.size, bool)
        for group, part, (first, second) in zip(groups, parts, pairs, strict=True):
            group.connect(part.reshape(first.shape), first < second, is_written)
        self.unwritten = np.flatnonzero(~is_written)  # The elements overwrite all other blocks.

    def fold_in(self, matrix: Floats, slot_map: Any) -> None:
        """Move the gathered blocks into the pattern. `slot_map` is T for the special slots, five rows to each."""
        gathered = matrix[len(self.pattern.rows) :]
        if not len(gathered):
            return
        entries, blocks = slot_map.tocoo(), self._identity.copy()
        keys = self.special_slots[entries.row // 5] * self.pattern.count + entries.col // 5
        blocks[np.searchsorted(self._outline_keys, keys), entries.row % 5, entries.col % 5] = entries.data
        size = 5 * self._outline.shape[0]
        t = sparse.bsr_matrix((blocks, self._outline.indices, self._outline.indptr), (size, self.pattern.size))
        gathered[self._diagonal] /= 2
        half = t.T @ (sparse.bsr_matrix((gathered, self._columns, self._starts), (size, size)) @ t)
        rows = np.repeat(np.arange(self.pattern.count), np.diff(half.indptr))
        places, lower, upper = self.pattern.find(rows, half.indices), rows >= half.indices, rows <= half.indices
        matrix[places[lower]] += half.data[lower]
        matrix[places[upper]] += half.data[upper].transpose(0, 2, 1)
