"""Real p-values on real protein networks, size caps, and bursts of events on edges."""

from functools import cache, partial
from itertools import combinations

import networkx as nx
import numpy as np
from bayesian import BAYESIAN, row
from common import reference, run_parts, seconds, show
from graphs import delaunay, noise
from real_maps import on_all_cores
from scipy.special import ndtr

import graphscan as gs
from graphscan.evaluate import overlap

STUDIES = [
    *(f"hint/{name}" for name in ("tnfa", "crohn", "cad", "triglycerides", "pancan")),
    *("hint/arthritis-hits-only", "dip/tnfa", "dip/schizophrenia"),
]


@cache
def network(name):
    data = np.load(reference() / "genes" / "data.npz")
    G = nx.empty_graph(len(data[f"{name}/names"]))
    G.add_edges_from(data[f"{name}/edges"].tolist())
    return G, data[f"{name}/names"]


def study(name):
    p = np.load(reference() / "genes" / "data.npz")[name]
    return network(name.split("/")[0])[0], p.clip(1e-300)


def timed(call):
    results = []
    took = seconds(lambda: results.append(call()))
    return results[0], took


def scan(G, p, search=BAYESIAN, score=None, **options):
    options = {"score": score or gs.PValues(), "seed": 0, "allow_missing": True} | options
    return gs.scan(G, p, search=search, **options)


def modules():
    row("Study", "Genes", "Log Bayes factor", "Time", "Least Jaccard of 3 seeds", "The likeliest")
    for name in STUDIES:
        score = gs.PValues(unlisted="no-hit" if "only" in name else "unknown")
        run, names = partial(scan, *study(name), score=score), network(name.split("/")[0])[1]
        result, took = timed(run)
        found = [result.best, run(seed=1).best, run(seed=2).best]
        alike = min(overlap(a, b.nodes) for a, b in combinations(found, 2))
        genes = names[[v for v in result.best.probability if v in result.best.nodes][:14]]
        row(name, len(result.best.nodes), result.best.score, show(took), alike, " ".join(genes))


def shuffled(G, p, by_degree, rng):
    """Among the genes that have a value, and perhaps only among those of one degree."""
    known, p = np.flatnonzero(~np.isnan(p)), p.copy()
    degrees = by_degree * np.array([G.degree[v] for v in known])
    order = np.argsort(degrees, kind="stable")
    p[known[order]] = p[known[np.lexsort((rng.random(len(known)), degrees))]]
    return p


def no_module(number, replicates):
    rng = np.random.default_rng(number)
    G, p = study(STUDIES[6 + number // 2 % 2] if replicates else STUDIES[number // 2 % 5])
    p = shuffled(G, p, number % 2, rng)
    best = scan(G, p, score=gs.PValues(null="degree"), replicates=replicates).best
    return best.score > 3, replicates and best.p_value <= 0.05


def false_alarms():
    strong = on_all_cores(no_module, range(40), [0] * 40)[:, 0].sum()
    row("Shuffled on HINT: log Bayes factor above 3", f"{strong} of 40")
    strong, significant = on_all_cores(no_module, range(60), [19] * 60).sum(axis=0)
    row("Shuffled on DIP: the same; p at most 0.05", f"{strong} of 60", f"{significant} of 60")


def planted_genes(G, known, shape, rng):
    """A patch grows by the neighbor with the largest share of its edges inside."""
    genes = [node := int(rng.choice([v for v in known if 5 <= G.degree[v] <= 50]))]
    while len(genes) < 20:
        if shape == "walk":
            node = int(rng.choice(list(G[node])))
        else:
            inside = set(genes)
            rim = sorted(nx.node_boundary(G, inside))
            node = max(rim, key=lambda v: len(inside & G[v].keys()) / G.degree[v] ** 0.5)
        genes += [] if node in genes else [node]
    return genes


def rivals(G, z):
    """Each is told that there are 20 genes."""
    least = np.argsort(-z)[:20].tolist()
    hits = {v: z[v] for v in np.flatnonzero(z > 2).tolist()}
    ranks = nx.pagerank(G, 0.5, hits)
    found = [least, sorted(ranks, key=ranks.get)[-20:]]
    try:
        from pcst_fast import pcst_fast
    except ImportError:
        return [*found, []]
    edges, prizes = np.array(G.edges), (z.clip(2) ** 2 - 4) / 2
    costs = (np.full(len(edges), cost) for cost in np.geomspace(1, 60, 12))
    trees = [pcst_fast(edges, prizes, each, -1, 1, "strong", 0)[0].tolist() for each in costs]
    return [*found, min(trees, key=lambda tree: abs(len(tree) - 20))]


def one_planted(shape, number):
    from scipy.special import ndtri

    rng = np.random.default_rng([1, number])
    G, p = study(STUDIES[1 + number % 3])
    p = shuffled(G, p, True, rng)
    giant = max(nx.connected_components(G), key=len)
    truth = planted_genes(G, sorted(giant), shape, rng)
    p[truth] = ndtr(-rng.normal(3.5, 1, 20))
    found = scan(G, p).best
    others = rivals(G, np.nan_to_num(-ndtri(p.clip(1e-300, 1 - 1e-9))))
    return [overlap(set(each), truth) for each in (found.nodes, *others)]


def planted():
    row("20 genes as a", "`Bayesian()`", "The least p-values", "PageRank", "pcst_fast")
    for shape in ("patch", "walk"):
        row(shape, *on_all_cores(one_planted, [shape] * 12, range(12)).mean(axis=0))


def capped():
    search, G = gs.Connected(max_size=30), delaunay(3000)(0)
    jobs = {name: partial(scan, *study(name), search) for name in STUDIES[:5]}
    for seed in range(4):
        count, baseline = noise(3000, seed)
        if seed % 2:
            count = gs.simulate.planted_cluster(G, 40, risk=2, baseline=baseline, seed=seed).count
        label = f"3,000 planar nodes, {'with a cluster' if seed % 2 else 'noise'}"
        jobs[f"{label} ({seed})"] = partial(gs.scan, G, count, baseline, search=search)
    for label, job in jobs.items():
        result, took = timed(partial(job, time_limit=30))
        gap = result.upper_bound / result.best.score - 1
        row(label, show(took), "proved" if result.optimal else f"within {gap:.1%}")


def burst(number, mean):
    """Six active people write each other `mean` times a pair, in one of the busy weeks."""
    mail = np.load(reference() / "networks" / "data.npz")["enron/events"]
    rng, busy = np.random.default_rng([2, number]), np.flatnonzero(np.bincount(mail[:, 2]) > 300)
    week = rng.choice(busy[busy > busy[0] + 28])
    mail = mail[mail[:, 2] <= week]
    people = rng.choice(np.unique(mail[mail[:, 2] > week - 8, :2]), 6, replace=False).tolist()
    added = np.repeat([(*pair, week) for pair in combinations(people, 2)], rng.poisson(mean, 15), 0)
    groups = [each.no_data for each in scan_events(*np.r_[mail, added].T).clusters]
    return overlap(groups[0], people), max(overlap(each, people) for each in groups)


def scan_events(*columns):
    G, options = gs.graphs.events(*columns, last=31), {"seed": 0, "max_clusters": 5}
    return gs.scan(G, baseline=gs.Baseline(), search=BAYESIAN, time=gs.Persistent(3), **options)


def events():
    row("Messages a pair", "Overlap: the first group", "The best of five")
    for mean in (3, 5, 10):
        row(mean, *on_all_cores(burst, range(30), [mean] * 30).mean(axis=0))
    rng, G = np.random.default_rng(0), nx.barabasi_albert_graph(20_000, 3, 0)
    pairs = np.array(G.edges)[rng.integers(G.number_of_edges(), size=10**6)]
    scan_events(*pairs[:2000].T, rng.integers(31, size=2000))
    took = timed(lambda: scan_events(*pairs.T, rng.integers(31, size=10**6)))[1]
    row("A million events among 20,000 parties with hubs", show(took))


def warm():
    G, p = study("dip/tnfa")
    scan(G, p)
    scan(G, p, gs.Connected(max_size=20), time_limit=60)
    scan(G, np.where(np.arange(len(G)) < 20, 1e-6, 0.5))


if __name__ == "__main__":
    warm()
    run_parts(modules, false_alarms, planted, capped, events)
