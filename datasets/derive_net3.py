"""Write net3/ from the Net3 example in the wntr package, with simulated readings. Needs wntr."""

from pathlib import Path

import networkx as nx
import pandas as pd
import wntr

import graphscan as gs

source = Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"
target = Path(__file__).parent / "net3"

G = gs.io.read_epanet(source)
plume = gs.simulate.plume(source, "171", hours=12)
readings = gs.simulate.sensor_readings(plume, 0.9, 0.1, seed=0)

nodes = pd.DataFrame(
    [(v, data["kind"], *data["pos"]) for v, data in G.nodes(data=True)],
    columns=["id", "kind", "x", "y"],
)
for name, hours in (("plume", plume), ("readings", readings)):
    nodes[name] = ["".join(map(str, row)) for row in hours.to_numpy(int)]  # a digit an hour
nodes.to_csv(target / "nodes.csv", index=False)
nx.to_pandas_edgelist(G)[["source", "target", "length"]].to_csv(target / "edges.csv", index=False)
