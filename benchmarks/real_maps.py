"""The Bayesian search on real maps: their own counts, and clusters planted on rough backgrounds."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import combinations
from multiprocessing import get_context

import networkx as nx
import numpy as np
from bayesian import BAYESIAN, row, warm
from common import read_map, reference, run_parts

import graphscan as gs
from graphscan.evaluate import calibration, overlap
from graphscan.scores import unevenness
from graphscan.simulate import Case
from graphscan.solvers.forms import POISSON

MAPS = "nc_sids", "ny_leukemia", "northeast_breast_cancer"
ROWS = {
    "even": "One cluster, Poisson background",
    "uneven": "Two or three, uneven background",
    "real": "Two, added to the real counts",
}
SEARCHES = {
    "`Bayesian()`": BAYESIAN,
    "One cluster at a time": gs.Bayesian(several=False, background="exact"),
    **{f"FlexScan, k = {k}": gs.Connected(gs.Nearest(k), require_center=True) for k in (15, 30)},
}


@cache
def real(name):
    """The graph, its counts, the expected counts, and the variance of the risks between nodes."""
    G = nx.convert_node_labels_to_integers(read_map(reference() / name))
    count, people = (np.array([G.nodes[v][key] for v in G]) for key in ("count", "baseline"))
    expected = people * count.sum() / people.sum()
    return G, count, expected, unevenness.fit(POISSON, count, expected).variance


def region(G, shape, rng):
    if shape < 2:
        size = int(rng.integers(*[(5, 16), (16, 36)][shape]))
        return gs.simulate.region(G, size, str(rng.choice(["compact", "random"])), seed=rng)
    paths = nx.single_source_shortest_path(G, int(rng.integers(len(G))), int(rng.integers(7, 14)))
    return frozenset(max(paths.values(), key=lambda path: len(path) + rng.random()))


def regions(G, number, shape, rng):
    """They do not touch."""
    while True:
        sets = [region(G, shape, rng) for _ in range(number)]
        if not any(a & (b | nx.node_boundary(G, b)) for a, b in combinations(sets, 2)):
            return sets


def uneven_risks(size, variance, rng):
    spread = np.sqrt(np.log1p(variance))
    return np.exp(spread * rng.standard_normal(size) - spread**2 / 2)


def planted(kind, number):
    """Each cluster's excess is 6 to 8 standard deviations of its background's count."""
    rng = np.random.default_rng([list(ROWS).index(kind), number])
    G, count, expected, variance = real(MAPS[number % 3])
    variance = 0.0 if kind == "even" else variance
    clusters = {"even": 1, "uneven": int(rng.integers(2, 4)), "real": 2}[kind]
    sets, means = regions(G, clusters, number // 3 % 3, rng), expected.copy()
    means *= uneven_risks(len(G), variance, rng) if kind == "uneven" else 1.0
    count = count.copy() if kind == "real" else rng.poisson(means)
    for nodes in map(sorted, sets):
        own = expected[nodes]
        excess = rng.uniform(6, 8) * np.sqrt(own.sum() + variance * own @ own) / own.sum()
        count[nodes] += rng.poisson(excess * means[nodes])
    return Case(G, count, expected, frozenset().union(*sets)), sets


def scan(case, search=BAYESIAN, seed=0, **options):
    options = {"score": gs.Kulldorff(), "max_clusters": 5, "seed": seed} | options
    return gs.scan(case.graph, case.count, case.baseline, search=search, **options)


def best_matches(kind, number, search):
    case, sets = planted(kind, number)
    found = scan(case, search, time_limit=60).clusters
    return np.mean([max((overlap(each, truth) for each in found), default=0) for truth in sets])


def on_all_cores(job, *lists):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return np.array(list(pool.map(job, *lists)))


def overlaps(cases=108):
    row("Overlap with the best match among five", *SEARCHES)
    for kind, label in ROWS.items():
        same = [kind] * cases, range(cases)
        means = (on_all_cores(best_matches, *same, [s] * cases).mean() for s in SEARCHES.values())
        row(label, *(f"{mean:.3f}" for mean in means))


def probabilities():
    cases = [planted("uneven", number)[0] for number in range(108)]
    print(calibration(cases, score=gs.Kulldorff(), n_jobs=-1))


def no_cluster(number):
    G, _, expected, variance = real(MAPS[number % 3])
    rng = np.random.default_rng([9, number])
    case = Case(G, rng.poisson(expected * uneven_risks(len(G), variance, rng)), expected)
    best = scan(case, replicates=39).best
    return best.score > 3, best.p_value <= 0.05


def false_alarms():
    strong, significant = on_all_cores(no_cluster, range(150)).mean(axis=0)
    row("Uneven noise: log Bayes factor above 3; p at most 0.05", strong, significant)


def streets():
    data = np.load(reference() / "networks" / "data.npz")
    G = nx.Graph()
    G.add_nodes_from((v, {"pos": tuple(xy)}) for v, xy in enumerate(data["montreal/pos"]))
    G.add_edges_from(data["montreal/edges"].tolist())
    return Case(G, data["montreal/values"], data["montreal/baseline"])


def own_counts():
    return {name: Case(*real(name)[:3]) for name in MAPS} | {"Montreal's streets": streets()}


def agreement(case):
    """The least Jaccard index of strong clusters between five seeds, and how many have a note."""
    results = [scan(case, seed=seed, max_clusters=20) for seed in range(5)]
    least = min(
        (
            max(overlap(cluster, other.nodes) for other in b.clusters)
            for a in results
            for b in results
            for cluster in a.clusters[:5]
            if cluster.score > 3
        ),
        default=1.0,
    )
    return least, sum("disagree" in " ".join(each.notes) for each in results)


def seeds():
    for name, case in own_counts().items():
        row(name, "Jaccard {:.2f}, {} of 5 with a note".format(*agreement(case)))
    least, noted = on_all_cores(agreement, [planted("real", n)[0] for n in range(36)]).T
    row("Planted: Jaccard of 0.85 or more", f"{np.sum(least >= 0.85)} of 36")
    row("Planted: less, and no note", f"{np.sum((least < 0.85) & (noted == 0))} of 36")


def counts():
    for name, case in own_counts().items():
        result = scan(case, replicates=199, n_jobs=-1)
        said = (
            f"{len(c.nodes)} nodes, {c.score:.1f}, p = {c.p_value:.2g}" for c in result.clusters
        )
        row(name, len(case.graph), "; ".join(said))


if __name__ == "__main__":
    warm()
    run_parts(counts, overlaps, probabilities, false_alarms, seeds)
