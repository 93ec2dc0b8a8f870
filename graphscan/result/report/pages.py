"""What goes on the pages. The templates escape all of it, so users' labels stay text."""

import base64
import datetime
import io
from collections.abc import Collection, Hashable
from functools import cache
from itertools import islice
from typing import Any

from graphscan.data.files import FilePath, writing
from graphscan.data.wording import measured, number, plural, rough, several
from graphscan.errors import InputError
from graphscan.result import tables, text, words
from graphscan.result.parts import PlumePart
from graphscan.result.pictures import clusters, series
from graphscan.result.pictures.canvas import bare_figure
from graphscan.result.pictures.scale import color_of
from graphscan.result.pictures.scene import Scene
from graphscan.result.records import ScanRecord
from graphscan.result.report import answer
from graphscan.result.report.drawing import Drawing
from graphscan.result.report.style import Style

_DETAILED, _ROWS = 20, 1000  # clusters that get a section; the rows of one table
_HEADINGS = {"p_value": "p-value", "no_data": "no data", "connecting": "only connects"}


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("graphscan.result.report")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def deliver(page: str, path: FilePath | None) -> str | None:
    if path is None:
        return page
    with writing(path) as draft:
        draft.write_text(page, "utf-8", "replace")
    return None


def image(ax: Any) -> str:
    """As a data address. Text in a picture cannot act on the page."""
    ax.figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"


def table(rows: list[dict[str, str]], words: Collection[str] = ()) -> dict[str, Any]:
    """Without the columns that are empty in every row. `words` are those that are no figures."""
    names = [
        name for name in (rows[0] if rows else ()) if any(r[name] not in ("-", "") for r in rows)
    ]
    cells = [[row[name] for name in names] for row in rows[:_ROWS]]
    return {"headings": names, "rows": cells, "more": len(rows[_ROWS:]), "words": words}


def _cell(name: str, value: Any) -> str:
    if name == "probability":
        return f"{value:.2f}"
    if isinstance(value, bool):
        return "yes" if value else ""
    shown = measured if name == "value" else number
    return value if isinstance(value, str) else shown(value)


def _clusters_table(result: ScanRecord) -> dict[str, Any]:
    rows = []
    for rank, cluster in enumerate(result.clusters, 1):
        row, where = text.row(result, rank), "" if cluster._plume else answer.place(result, rank, 2)
        first = {"rank": row.pop("rank"), "where": where, plural(result._noun): row.pop("nodes")}
        rows.append(first | row)
    return table(rows, ["where"])


def _section(result: ScanRecord, rank: int, scene: Scene | None) -> dict[str, Any]:
    cluster, members = result.clusters[rank - 1], tables.node_rows(result, rank)
    rows = [
        {result._noun: str(node)}
        | {_HEADINGS.get(name, name): _cell(name, x) for name, x in row.items()}
        for node, row in members.items()
    ]
    course, places = None, scene.places(members).tolist() if scene else []
    if rank <= len(result._courses) and len(result._courses[rank - 1].dates) > 1:
        ax = bare_figure((8, 2.6)).subplots()
        course = image(series.course(result._courses[rank - 1], cluster, "", ax))
    return {
        "rank": rank,
        "color": color_of(rank),
        "caption": words.caption(cluster, result.score._words, result._noun),
        "facts": [line.text for line in text.description(result, cluster) if not line.of_members],
        "members": table(rows, [result._noun, "name"]) | {"places": places},
        "course": course,
        "plume": _plume_tables(result, cluster._plume) if cluster._plume else {},
    }


def _plume_tables(result: ScanRecord, plume: PlumePart) -> dict[str, Any]:
    def name(node: Hashable) -> str:
        return result._names.get(node, str(node))

    sources = islice(plume.conceivable.items(), 15)
    at = f"at {plume.time_word}".strip()
    unit = f" ({plume.demand_unit})" if plume.demand_unit else ""
    rows = {
        "Likely sources": [{"node": name(v), "probability": f"{p:.0%}"} for v, p in sources],
        "Reached next": [{"node": name(v), at: plume.moment(t)} for v, t in plume.coming.items()],
        "Demand affected": [
            {at: plume.moment(t), f"demand{unit}": rough(flow)}
            for t, flow in (plume.demand or {}).items()
        ],
    }
    return {title: table(each, ["node"]) for title, each in rows.items() if each}


def findings(result: ScanRecord, pos: Any, style: Style) -> dict[str, Any]:
    """The part of a page that shows one result, to which the style has been applied."""
    scene = Scene.of(result, None, pos) if result._backdrop else None
    if style.tiles and not (scene and scene.backdrop.lonlat and not scene.laid_out):
        raise InputError("a background map needs nodes with longitudes and latitudes")
    remarks, plume = text.remarks_on(result), result._plume
    pictured = scene if scene and (plume or clusters.close_ups(result, scene)) else None  # on paper
    ranks = range(1, min(len(result.clusters), _DETAILED) + 1)
    return {
        "headline": words.headline(result),
        "method": words.method(result),
        "answer": answer.answer(result),
        "standing": answer.standing(result),
        "cautions": [each for each in remarks if each.caution],
        "notes": [each for each in remarks if not each.caution],
        "table": _clusters_table(result),
        "map": scene and Drawing(result, scene).context(),
        "picture": pictured and image(clusters.draw(result, pictured, None, bare_figure)),
        "sections": [_section(result, rank, scene) for rank in ranks],
        "undetailed": len(result.clusters[_DETAILED:]),
        "settings": text.settings(result),
        "size": several(result.graph_size, result._noun),
    }


def render(template: str, **context: Any) -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        release = version("graphscan")
    except PackageNotFoundError:
        release = ""
    context |= {"release": release, "today": datetime.date.today()}
    return str(_templates().get_template(template).render(**context))


def of_result(
    result: ScanRecord, graph: Any, pos: Any, style: Style, command: str | None = None
) -> str:
    found = findings(style.applied(result, graph), pos, style)
    command = command or words.as_call(result)
    title = style.title or found["headline"]
    return render("result.html", title=title, found=found, command=command, style=style)


def for_notebooks(result: ScanRecord) -> str:
    lines = [text.description(result, each) for each in result.clusters[:_DETAILED]]
    return render(
        "notebook.html",
        headline=words.headline(result),
        settings=text.settings(result),
        table=_clusters_table(result),
        descriptions=lines,
        remarks=text.remarks_on(result),
    )
