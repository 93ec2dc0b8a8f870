"""The Plume search on graphs with travel times, one hypothesis and one reading at a time."""

from itertools import combinations

import networkx as nx
import numpy as np

DURATIONS = {np.inf: 0.7, 1: 0.075, 2: 0.075, 4: 0.075, 8: 0.075}


def prior(G, steps):
    """Starts are half a step apart, from 24 steps before the first. A tenth is before step 0."""
    starts = np.arange(-23, steps + 0.1, 0.5)
    shares = np.where(starts < 0, 0.1 / (starts < 0).sum(), 0.9 / (starts >= 0).sum())
    return {
        (v, start, duration): chance * share / len(G)
        for v in G
        for start, share in zip(starts, shares, strict=True)
        for duration, chance in DURATIONS.items()
    }


def affected(G, source, start, hour, duration=np.inf):
    times = nx.single_source_dijkstra_path_length(G, source, weight="travel_time")
    return {node for node, time in times.items() if start <= hour - time < start + duration}


def broken(ratios):
    """Deaf, stuck or drifting. `ratios` has a sensor's likelihood ratios, with NaN for none."""
    ramp = (np.arange(len(ratios)) + 0.5) / len(ratios)
    faults = 0.01 * np.nanprod(ratios) + 0.002 * np.nanprod(1 - ramp + ramp * ratios)
    return 0.01 + faults * ((ratios == ratios).sum() >= 6)


def anything(ratios):
    """Not affected; or so from some step until now; or in some stretch."""
    steps = len(ratios)
    lasting = np.mean([np.nanprod(ratios[first:]) for first in range(steps)])
    ended = np.mean([np.nanprod(ratios[a:b]) for a, b in combinations(range(steps + 1), 2)])
    return 1 + (lasting + ended) / 2


def ratios_of(G, readings, on, off, misled=0.0):
    """Of each hypothesis. After a pulse, a tenth of the readings are still affected."""
    table = readings.dropna(how="all").replace({1.0: on, 0.0: off})
    hours, stray = table.columns.to_numpy(), bool(misled) * 0.01 / max(len(table), 10)
    sensors = {
        v: (x, broken(x), anything(x)) for v, x in zip(table.index, table.values, strict=True)
    }
    times = dict(nx.all_pairs_dijkstra_path_length(G, weight="travel_time"))
    ratios = dict.fromkeys(prior(G, len(hours)), 1.0)
    for source, start, duration in ratios:
        for node in sensors.keys() & times[source]:
            (own, fault, other), left = sensors[node], hours - times[source][node]
            chance = (left >= start) * np.where(left < start + duration, 1.0, 0.1)
            fit = np.nanprod(1 - chance + chance * own) + fault + misled * other
            if left[-1] >= start:
                ratios[source, start, duration] *= fit / (1 + fault + stray * other)
    return ratios


def log_bayes_factor(G, readings, tpr, fpr):
    ratios = ratios_of(G, readings, tpr / fpr, (1 - tpr) / (1 - fpr))
    return np.log(sum(share * ratios[each] for each, share in prior(G, readings.shape[1]).items()))


def posterior(G, readings, tpr, fpr):
    """As docs/water.md has it: the flows mislead about readings and sensors, and it is tempered."""
    high, low = 0.99 * tpr + 0.01 * fpr, 0.99 * fpr + 0.01 * tpr
    shares = prior(G, readings.shape[1])
    ratios = ratios_of(G, readings, high / low, (1 - high) / (1 - low), 0.03)
    best, lasting = max(ratios.values()), max(x for h, x in ratios.items() if h[2] == np.inf)
    power = (1 + max(np.log(best), 0) / (12 if best > np.e * lasting else 20)) ** -0.5
    weights = {each: shares[each] * ratios[each] ** power for each in shares}
    total = sum(weights.values())
    return {each: weight / total for each, weight in weights.items()}
