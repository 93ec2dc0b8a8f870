"""How soon each search detects simulated outbreaks in the zip codes of Allegheny County."""

import warnings

import numpy as np
import pandas as pd
from common import run_parts
from scipy.signal import lfilter

import graphscan as gs

G = gs.datasets.allegheny()
SHARES = pd.Series(np.random.default_rng(0).gamma(2, size=len(G)), list(G))
NEAR = gs.Nearest(15)
SEARCHES = {
    "Circles, any size": gs.Circles(max_share=1),
    "Circles, to 50%": gs.Circles(),
    "Circles, k = 15": gs.Circles(NEAR),
    "All subsets": gs.Subsets(),
    "Connected, k = 15": gs.Connected(NEAR),
}
OTHERS = {
    "Connected, k = 5": gs.Connected(gs.Nearest(5)),
    "Connected, k = 30": gs.Connected(gs.Nearest(30)),
    "ULS, k = 15": gs.UpperLevelSet(NEAR),
    "Localized, k = 10": gs.Subsets(gs.Nearest(10)),
    "Ellipses, k = 15": gs.Ellipses(NEAR),
    "Connected, k = 15, emerging": (gs.Connected(NEAR), gs.Emerging(3)),
}


def background(swings):
    """Two years with the papers' mean of 44 a day. With swings, also their deviation of 12."""
    if swings == "daily":
        return gs.simulate.background(SHARES, seed=0)
    rng, rate = np.random.default_rng(0), np.full(730, 44.0)
    if swings == "lasting":  # each day keeps 0.85 of the last one's departure
        logs = lfilter([1], [1, -0.85], rng.normal(size=730))
        rate = rate * np.exp(0.225 * logs / logs.std() - 0.025)
    return pd.DataFrame(rng.poisson(np.outer(SHARES / SHARES.sum(), rate)), SHARES.index)


def river(size, seed):
    """The zip codes nearest to a straight line through a random one."""
    rng, xy = np.random.default_rng(seed), np.array([pos for _, pos in G.nodes(data="pos")])
    angle, offsets = rng.uniform(0, np.pi), (xy - xy[rng.integers(len(xy))]) * (0.76, 1)
    return SHARES.index[np.argsort(np.abs(offsets @ (np.cos(angle), np.sin(angle))))[:size]]


def study(searches, swings="lasting", shape="elongated", size=10, severity=1.0, days=3):
    regions = (
        river(size, seed) if shape == "river" else gs.simulate.region(G, size, shape, seed=seed)
        for seed in range(100)
    )
    outbreaks = [
        gs.simulate.linear_outbreak(SHARES[sorted(region)], severity=severity, seed=seed)
        for seed, region in enumerate(regions)
    ]
    counts, time = background(swings), gs.Persistent(days)
    table = gs.evaluate.detection(searches, G, counts, outbreaks, time=time, seed=0).table
    cells = (f"{row.days:.1f}; {row.detected:.0%}; {row.overlap:.2f}" for row in table.itertuples())
    setting = f"{swings} ({counts.sum().std():.1f}) | {shape}, {size} | {severity:g} | {days}"
    print(f"| {setting} | {' | '.join(cells)} |", flush=True)


def conditions():
    print(f"| Swings | Outbreak | Severity | Window | {' | '.join(SEARCHES)} |")
    for swings in ("none", "daily"):
        study(SEARCHES, swings)
    for change in ({}, {"shape": "compact"}, {"shape": "river"}, {"shape": "river", "size": 20}):
        study(SEARCHES, **change)
    study(SEARCHES, severity=0.5)
    study(SEARCHES, "daily", days=1)


def others():
    print(f"| Swings | Outbreak | Severity | Window | {' | '.join(OTHERS)} |")
    study(OTHERS)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run_parts(conditions, others)
