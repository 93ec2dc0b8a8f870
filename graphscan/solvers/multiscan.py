"""The multiscan: LTSS within every size of neighborhood around every center."""

from graphscan.solvers.arrays import Floats, Ints, ints
from graphscan.solvers.forms import Form
from graphscan.solvers.jit import kernel, leaf
from graphscan.solvers.neighborhoods import Neighborhoods, best_prefix, keep_prefix
from graphscan.solvers.tally import EXTENT, Batch, Tally, admit, floor_for


@leaf
def _insert(ranked: Ints, size: int, node: int, priority: Floats) -> None:
    while size > 0 and priority[ranked[size - 1]] < priority[node]:
        ranked[size] = ranked[size - 1]
        size -= 1
    ranked[size] = node


@kernel
def scan_sizes(
    neighborhoods: Neighborhoods,
    price: Floats,
    form: Form,
    batch: Batch,
    priorities: Floats,
    bounds: Floats,
    tally: Tally,
    profile: Floats,
) -> None:
    """Tally the best subset of each leading stretch of a neighborhood, less that stretch's price.

    `bounds` are those of the whole neighborhoods. If `profile` is not empty, it receives every
    stretch's score instead, without the price.
    """
    ranked = ints(len(batch.baseline), 0)
    for row in range(len(bounds)):
        for neighborhood in range(len(neighborhoods.start) - 1):
            if batch.stop[0] and neighborhood > 0:
                tally.bound[row] = max(tally.bound[row], bounds[row, neighborhood])
                continue
            for at in range(
                neighborhoods.start[neighborhood], neighborhoods.start[neighborhood + 1]
            ):
                floor = floor_for(tally, row) + price[at]
                if bounds[row, neighborhood] <= floor:
                    break  # prices only rise, and no stretch beats the whole neighborhood
                extent = at + 1 - neighborhoods.start[neighborhood]
                _insert(ranked, extent - 1, neighborhoods.members[at], priorities[row])
                score, size = best_prefix(form, batch, row, ranked[:extent], floor, 0.0)
                if len(profile) > 0:
                    profile[at] = score
                elif admit(tally, row, score - price[at], size, neighborhood):
                    keep_prefix(tally, batch, ranked[:extent], size)
                    tally.note[EXTENT] = extent
