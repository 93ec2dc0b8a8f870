"""Where grab samples would best tell the likely sources apart."""

import numpy as np

from graphscan.searches.plume.forecast import Forecast
from graphscan.solvers.arrays import Floats

_MOST = 5  # samples
_TRIED = 200  # nodes
_ERROR = 0.05  # the chance that a sample misleads
_USEFUL = 0.05  # bits


def grab_samples(forecast: Forecast) -> dict[int, float]:
    """Greedily, each with the bits that it tells about the source beyond those before it."""
    nodes, places = np.unique(forecast.node, return_inverse=True)
    positive = np.full((len(forecast.mass), len(nodes)), _ERROR)
    positive[forecast.plume, places] += (1 - 2 * _ERROR) * forecast.now
    groups = (np.unique(forecast.sources)[:, None] == forecast.sources).astype(float)
    outcomes = forecast.mass[None]  # the joint chance of each outcome so far and each plume
    tried = np.argsort(-_gains(outcomes, groups, positive), kind="stable")[:_TRIED]
    nodes, positive = nodes[tried], positive[:, tried]
    chosen: dict[int, float] = {}
    while len(chosen) < _MOST and len(nodes):
        gains = _gains(outcomes, groups, positive)
        if gains[best := int(gains.round(9).argmax())] < _USEFUL:
            break
        chosen[int(nodes[best])] = round(float(gains[best]), 3)
        outcomes = np.vstack([outcomes * positive[:, best], outcomes * (1 - positive[:, best])])
        nodes, positive = np.delete(nodes, best), np.delete(positive, best, axis=1)
    return chosen


def _gains(outcomes: Floats, groups: Floats, positive: Floats) -> Floats:
    """The mutual information of the source and one more sample, given the earlier outcomes."""
    gains = np.zeros(positive.shape[1])
    for joint in outcomes:
        mass, hits = groups @ joint, groups @ (joint[:, None] * positive)
        gains += mass.sum() * _entropy(hits.sum(axis=0) / mass.sum())
        gains -= mass @ _entropy(hits / mass[:, None])
    return gains


def _entropy(chance: Floats) -> Floats:
    return -chance * np.log2(chance) - (1 - chance) * np.log2(1 - chance)
