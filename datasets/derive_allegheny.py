"""Write allegheny/ from the zipcodes package, version 3.0.0."""

from pathlib import Path

import numpy as np
import pandas as pd
import zipcodes

import graphscan as gs

LONGEST_KM = 12  # longer Delaunay edges run around the rim, between zip codes that do not touch
target = Path(__file__).parent / "allegheny"

found = zipcodes.filter_by(
    state="PA", county="Allegheny County", zip_code_type="STANDARD", active=True
)
rows = sorted((z["zip_code"], z["city"], float(z["long"]), float(z["lat"])) for z in found)
nodes = pd.DataFrame(rows, columns=["id", "name", "x", "y"]).set_index("id")
nodes.to_csv(target / "nodes.csv")

near = gs.graphs.radius(nodes, LONGEST_KM, lonlat=True)
edges = [edge for edge in gs.graphs.delaunay(nodes, lonlat=True).edges if near.has_edge(*edge)]
pd.DataFrame(sorted(np.sort(edges).tolist()), columns=["source", "target"]).to_csv(
    target / "edges.csv", index=False
)
