"""What a table's margins predict for its cells."""

import numpy as np

from graphscan.solvers.arrays import Flags, Floats


def independent(counts: Floats, present: Flags) -> Floats:
    """A row's effect times a column's, fitted to both margins; 0 where there is no data."""
    counts, columns = np.where(present, counts, 0.0), np.ones(counts.shape[1])
    by_row, by_column, known = counts.sum(axis=1), counts.sum(axis=0), present.astype(float)
    for _ in range(1000):  # iterative proportional fitting, which a full table needs once
        rows = by_row / np.maximum(known @ columns, 1e-300)
        earlier, columns = columns, by_column / np.maximum(rows @ known, 1e-300)
        if np.allclose(columns, earlier, rtol=1e-10, atol=0):
            break
    return np.outer(rows, columns) * known
