"""Write nc_sids/ from the sids2 example in the libpysal package. Needs libpysal and geopandas."""

from pathlib import Path

import geopandas as gpd
import libpysal
import pandas as pd

source = Path(libpysal.__file__).parent / "examples" / "sids2"
target = Path(__file__).parent / "nc_sids"

counties = gpd.read_file(source / "sids2.shp").set_crs("EPSG:4269", allow_override=True)
centroids = counties.to_crs("EPSG:32119").centroid
nodes = {
    "id": counties["FIPS"],
    "name": counties["NAME"],
    "x": (centroids.x / 1000).round(4),
    "y": (centroids.y / 1000).round(4),
    "count": counties["SID74"].astype(int),
    "baseline": counties["BIR74"].astype(int),
}
pd.DataFrame(nodes).to_csv(target / "nodes.csv", index=False)

neighbors = libpysal.io.open(str(source / "sids2.gal")).read().neighbors
edges = sorted({(min(u, v), max(u, v)) for u in neighbors for v in neighbors[u]})
pd.DataFrame(edges, columns=["source", "target"]).to_csv(target / "edges.csv", index=False)
