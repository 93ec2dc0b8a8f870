"""Write the tutorials' files into the current folder. All of their data is simulated.

It needs graphscan's geo and water extras. The water network is EPANET's example 3, from EPyT.
"""

import importlib.util
from itertools import combinations
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy.stats import norm

import graphscan as gs


def genes(rng):
    """Two complexes of 16 genes respond, and so do 150 scattered genes, most of them hubs."""
    G = nx.barabasi_albert_graph(3000, 3, seed=1)
    degrees = np.array([degree for _, degree in G.degree])
    z = rng.normal(size=len(G))
    z[rng.choice(len(G), 150, replace=False, p=degrees / degrees.sum())] += 4.5
    for members in rng.choice(np.flatnonzero(degrees < 6), (2, 16), replace=False):
        G.add_edges_from(pair for pair in combinations(members.tolist(), 2) if rng.random() < 0.4)
        z[members[2:]] = rng.normal(4, 1, 14)
    G = nx.relabel_nodes(G, "G{:04}".format)
    nx.to_pandas_edgelist(G, "gene_a", "gene_b").to_csv("interactions.tsv", sep="\t", index=False)
    table = pd.DataFrame({"gene": list(G), "pvalue": norm.sf(z)})
    table.sample(2900, random_state=0).to_csv("expression.csv", index=False, float_format="%.3g")


def mail(rng):
    """Five weeks among 80 people. On the last day five of them write each other much more."""
    pairs = np.array(nx.barabasi_albert_graph(80, 3, seed=1).edges)
    usual = np.c_[pairs[rng.integers(len(pairs), size=4000)], rng.integers(35, size=4000)]
    burst = np.array([(*pair, 34) for pair in combinations((12, 31, 47, 58, 66), 2)])
    sender, recipient, day = np.r_[usual, burst.repeat(rng.poisson(4, len(burst)), axis=0)].T
    dates = np.datetime64("2024-03-01") + day
    table = pd.DataFrame({"sender": sender, "recipient": recipient, "date": dates})
    table.sort_values("date", kind="stable").to_csv("mail.csv", index=False)


def streets(rng):
    grid, G = nx.grid_2d_graph(40, 28), nx.Graph()
    for x, y in grid:
        G.add_node(100 * x + y, x=90 * x + rng.normal(0, 9), y=90 * y + rng.normal(0, 9))
    for (x, y), (x2, y2) in grid.edges:
        hot = (y == y2 == 17 and 24 <= x < 29) or (x == x2 == 26 and 15 <= y < 19)
        if hot or rng.random() < 0.85:
            length, name = round(rng.uniform(70, 110)), f"Street {y}" if y == y2 else f"Avenue {x}"
            crashes = int(rng.poisson(length / 100 * (6 if hot else 1)))
            G.add_edge(100 * x + y, 100 * x2 + y2, name=name, length=length, crashes=crashes)
    nx.write_graphml(G, "streets.graphml")


def water(rng):
    library = Path(importlib.util.find_spec("epyt").origin).parent
    Path("network.inp").write_bytes(next(library.rglob("Net3.inp")).read_bytes())
    plume = gs.simulate.plume("network.inp", "161", hours=18, start=9, demand_error=0.2, seed=rng)
    sensors = rng.choice(plume.index, 20, replace=False)
    hours = np.arange(-71, 19)  # three days before the event's, with a daily cycle and a drift
    drift = rng.normal(0, 0.012, (len(hours), 20)).cumsum(axis=0)
    chlorine = rng.uniform(1.2, 2, 20) + 0.1 * np.sin(hours[:, None] * np.pi / 12) + drift
    chlorine[-18:] -= 0.3 * plume.loc[sensors].T.to_numpy()
    times = pd.Timestamp("2024-06-03") + pd.to_timedelta(hours, "h")
    pd.DataFrame(chlorine.round(2), times.rename("time"), sensors).to_csv("chlorine.csv")


def districts():
    """Stand-in borders around the real centers of Allegheny County's zip codes."""
    G = gs.datasets.allegheny()
    codes = list({pos: code for code, pos in G.nodes(data="pos")}.values())
    centers = shapely.MultiPoint([G.nodes[code]["pos"] for code in codes])
    cells = shapely.voronoi_polygons(centers).geoms
    cells = [next(cell for cell in cells if cell.contains(center)) for center in centers.geoms]
    shapes = shapely.intersection(cells, centers.convex_hull.buffer(0.02))
    frame = geopandas.GeoDataFrame({"zip": codes}, geometry=shapes, crs=4326)
    frame.to_file("districts.geojson")
    return gs.graphs.contiguity(frame, id="zip")


def health(rng):
    G = districts()
    zips, people = np.array(G), rng.lognormal(9.3, 0.5, len(G))
    old, hot = (
        rng.uniform(0.08, 0.35, len(G)),
        np.isin(zips, list(gs.simulate.region(G, 7, seed=4))),
    )
    rows = [
        (code, age, rng.poisson(rate * size * (1.8 if risky else 1)), round(size))
        for code, total, share, risky in zip(zips, people, old, hot, strict=True)
        for age, rate, size in (("0-64", 4e-4, total * (1 - share)), ("65+", 8e-3, total * share))
    ]
    pd.DataFrame(rows, columns=["zip", "age", "cases", "population"]).to_csv(
        "cancer.csv", index=False
    )
    weeks = pd.date_range("2023-01-02", periods=90, freq="7D").isocalendar()
    means = np.outer(people / 4000, np.ones(90))
    means[np.isin(zips, list(gs.simulate.region(G, 6, seed=9))), -2:] *= (2.8, 3.5)
    cases = rng.poisson(rng.gamma(8, means / 8))
    index = pd.MultiIndex.from_tuples(
        zip(weeks.year, weeks.week, strict=True), names=["year", "week"]
    )
    long = pd.DataFrame(cases.T, index, pd.Index(zips, name="zip")).stack().rename("cases")
    long.to_csv("weekly.csv")


if __name__ == "__main__":
    for write in (genes, mail, streets, water, health):
        write(np.random.default_rng(0))
