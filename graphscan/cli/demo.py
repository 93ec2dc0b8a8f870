"""`graphscan demo`."""

from pathlib import Path

import click

import graphscan as gs
from graphscan.cli.outputs import PICTURES, check_outputs, figure_file, unused


def _sids() -> gs.ScanResult:
    click.echo("Sudden infant deaths in North Carolina, 1974 to 1978\n")
    G, search = gs.datasets.nc_sids(), gs.Connected(within=gs.Nearest(15))
    return gs.scan(G, score=gs.Kulldorff(), search=search, max_clusters=3, replicates=999, seed=0)


def _water() -> gs.ScanResult:
    click.echo("Simulated sensors in EPANET's network 3, twelve hours into a simulated plume\n")
    return gs.scan(gs.datasets.net3(), score=gs.Sensor(0.9, 0.1), replicates=999, seed=0)


_DEMOS = {"sids": _sids, "water": _water}


@click.command()
@click.argument("name", type=click.Choice(list(_DEMOS)), default="sids")
@click.option("--output", "-o", type=Path, help="Where to save the picture (.png or .svg).")
def demo(name: str, output: Path | None) -> None:
    """Scan bundled data, print the clusters and save a picture."""
    output = output or unused(Path("graphscan-demo.png"))
    check_outputs([output], PICTURES, {})
    result = _DEMOS[name]()
    click.echo(result)
    with figure_file(output, result._figure_size()) as figure:
        result.plot(ax=figure.subplots())
    click.echo(f"\nSaved {output}")
