"""`graphscan demo`."""

from pathlib import Path

import click

import graphscan as gs
from graphscan.cli.figures import figure_file, unused


@click.command()
@click.option("--output", "-o", type=Path, help="Where to save the picture (.png or .svg).")
def demo(output: Path | None) -> None:
    """Scan bundled data, print the clusters and save a picture."""
    click.echo("Sudden infant deaths in North Carolina, 1974 to 1978\n")
    search = gs.Connected(within=gs.Nearest(15))
    G = gs.datasets.nc_sids()
    result = gs.scan(G, score=gs.Kulldorff(), search=search, max_clusters=3, replicates=999, seed=0)
    click.echo(result)
    output = output or unused(Path("graphscan-demo.png"))
    with figure_file(output, (9.5, 4.8)) as figure:
        result.plot(ax=figure.subplots())
    click.echo(f"\nSaved {output}")
