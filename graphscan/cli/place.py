"""`graphscan place`."""

from pathlib import Path
from typing import Any

import click

import graphscan as gs
from graphscan.cli.options import FILE
from graphscan.cli.outputs import PICTURES, check_outputs, save_figure
from graphscan.cli.water import cache_folder
from graphscan.data.files import decode, read_bytes
from graphscan.placing import picture
from graphscan.result import writers
from graphscan.result.pictures.canvas import bare_figure

_HOURS = 24  # of flows, which with the 12 beyond them serve the latest start


@click.command()
@click.argument("graph", type=FILE)
@click.option("--sensors", "-k", type=click.IntRange(1), default=5, help="How many; 5 by default.")
@click.option(
    "--goal",
    type=click.Choice(["detect", "locate"]),
    default="detect",
    help="See plumes soon (the default), or tell their sources apart.",
)
@click.option("--candidates", type=FILE, help="A file with a node on each line: where one can go.")
@click.option("--fixed", metavar="NODE", multiple=True, help="A sensor that is there; repeat it.")
@click.option("--encoding", help="The files' code page.")
@click.option("--output", "-o", type=FILE, multiple=True, help="Write a picture or a .csv.")
def place(graph: Path, sensors: int, output: tuple[Path, ...], **given: Any) -> None:
    """Choose where to put sensors.

    GRAPH is a water network (.inp), or an edge list with source, target and travel_time.
    """
    from graphscan.io.tables.reaches import read_reaches
    from graphscan.io.tables.reading import Dialect

    check_outputs(output, (".csv", *PICTURES), {"graph": graph, **given})
    encoding = given.pop("encoding")
    if listed := given["candidates"]:
        lines = decode(read_bytes(listed), listed, encoding)[0].splitlines()
        given["candidates"] = list(filter(None, map(str.strip, lines)))
    if graph.suffix.lower() == ".inp":
        G = gs.graphs.flows(graph, _HOURS, runs=1, encoding=encoding, cache=cache_folder())
    else:
        G = read_reaches(graph, None, Dialect(encoding))
    placement = gs.place_sensors(G, sensors, **given)
    click.echo(str(placement))
    for path in output:
        if path.suffix.lower() == ".csv":
            rows = zip(placement, placement.benefit[1:], placement.seen[1:], strict=True)
            figure = "hours_to_detect" if placement.goal == "detect" else "first_five"
            writers.write_rows([("node", figure, "plumes_seen"), *rows], path)
        else:
            save_figure(placement.plot(G, figure=bare_figure(picture.SIZE)), path)
