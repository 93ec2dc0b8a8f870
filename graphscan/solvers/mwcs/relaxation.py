"""The directed-cut linear program of a rooted problem, in HiGHS."""

import highspy
import numpy as np
from scipy import sparse

from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.graph import twins
from graphscan.solvers.mwcs.flows import separate
from graphscan.solvers.mwcs.subproblem import Subproblem

_PIVOTS = 300  # simplex iterations between looks at the stop flag


class Relaxation:
    """Columns say how much each node is held, then how much each arc is used.

    The first rows tie a node to the arcs into it. All later rows are "at most 0". HiGHS keeps its
    basis as they are added.
    """

    def __init__(self, subproblem: Subproblem, root: int) -> None:
        self.subproblem, self.root, self.nodes = subproblem, root, len(subproblem.weight)
        self.twin = twins(subproblem.graph)
        self.entered = np.repeat(np.arange(self.nodes), np.diff(subproblem.graph.start))
        self.gain = np.r_[subproblem.weight, np.zeros(len(self.twin))]
        self.gain[root] = 0.0
        self.scale = np.abs(self.gain[: self.nodes]).mean()
        self.upper = np.r_[np.ones(self.nodes), self._useful_arcs()]
        self.solution = np.zeros(len(self.gain))
        self.rows = sparse.csr_array((0, len(self.gain)))

        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.paused = highspy.HighsModelStatus.kIterationLimit
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        columns = np.arange(len(self.gain), dtype=np.int32)
        self.highs.addVars(len(columns), (columns == root).astype(float), self.upper)
        self.highs.changeColsCost(len(columns), columns, -self.gain / self.scale)
        self._add_tree_rows()

    @property
    def held(self) -> Floats:
        return self.solution[: self.nodes]

    def _useful_arcs(self) -> Flags:
        """No arc enters the root, and its neighbors may as well hang from it directly."""
        tails = self.subproblem.graph.heads
        beside_root = np.isin(self.entered, self.entered[tails == self.root])
        return (self.entered != self.root) & (~beside_root | (tails == self.root))

    def _add(self, rows: sparse.csr_array, lower: float = -np.inf) -> None:
        count, start = rows.shape[0], rows.indptr[:-1].astype(np.int32)
        bounds = np.full(count, lower), np.zeros(count)
        self.highs.addRows(
            count, *bounds, rows.nnz, start, rows.indices.astype(np.int32), rows.data
        )
        self.rows = sparse.vstack([self.rows, rows], format="csr")

    def _add_tree_rows(self) -> None:
        columns = sparse.identity(len(self.gain), format="csr")
        node, arc = sparse.csr_array(columns[: self.nodes]), sparse.csr_array(columns[self.nodes :])
        start, arcs = self.subproblem.graph.start, np.arange(len(self.twin))
        of_node = sparse.csr_array((np.ones(len(arcs)), arcs, start))
        others = np.flatnonzero(np.arange(self.nodes) != self.root)
        self._add((node - of_node @ arc)[others], lower=0.0)  # one arc enters a held node
        relays = np.flatnonzero(self.subproblem.weight < 0)
        self._add((node - of_node @ arc[self.twin])[relays])  # a negative node is no leaf
        self.two_cycles = arc + arc[self.twin] - node[self.entered]  # an edge is used one way

    def solve(self, stop: Flags) -> tuple[float, Floats]:
        """Return an upper bound, and how far below it a tree with each column must be.

        The bound is recomputed from the row duals. It holds for any duals of the right sign, so it
        relies neither on HiGHS's tolerances nor on its having finished.
        """
        self.highs.run()
        while self.highs.getModelStatus() == self.paused and not stop[0]:
            self.highs.run()
        solution = self.highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return np.inf, np.zeros(len(self.gain))
        self.solution = np.clip(solution.col_value, 0.0, 1.0)
        duals = -self.scale * np.array(solution.row_dual)
        duals[self.nodes - 1 :] = np.maximum(duals[self.nodes - 1 :], 0.0)
        reduced = self.gain - self.rows.T @ duals
        fixed = reduced[self.root] + self.subproblem.weight[self.root] - self.subproblem.bonus
        reduced[self.root] = 0.0
        loss = np.where(self.upper > 0, np.maximum(-reduced, 0.0), np.inf)
        return float(fixed + np.maximum(reduced, 0.0) @ self.upper), loss

    def add_cuts(self, stop: Flags) -> bool:
        """Add rows that the solution violates, and return whether there were any."""
        before = self.rows.shape[0]
        self._add(self.two_cycles[np.flatnonzero(self.two_cycles @ self.solution > 1e-6)])
        terminals = np.flatnonzero((self.subproblem.weight > 0) & (self.held > 1e-4))
        terminals = terminals[terminals != self.root]
        used = self.solution[self.nodes :]
        ends, columns = separate(
            self.subproblem.graph, self.twin, used, self.held, terminals, self.root, stop
        )
        values = np.full(len(columns), -1.0)
        values[ends - 1] = 1.0
        columns[values < 0] += self.nodes
        self._add(sparse.csr_array((values, columns, np.r_[0, ends]), (len(ends), len(self.gain))))
        return bool(self.rows.shape[0] > before)


_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_iteration_limit": _PIVOTS,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge restarts slowly after cuts
    "dual_feasibility_tolerance": 1e-9,
}
