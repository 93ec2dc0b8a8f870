"""One simulation, in a process of its own, because the engine aborts on some inputs.

It is run as a script in a scratch folder, and imports only the standard library so as to start
quickly. It reads job.json and network.inp. It writes EPANET's report.txt, facts.json, and rows of
doubles to rows.bin.
"""

import ctypes
import json
import sys
from pathlib import Path
from typing import Any, BinaryIO

# Codes of the EPANET toolkit
NODES, LINKS = 0, 2
SOURCE_QUALITY, SOURCE_TYPE, DEMAND, QUALITY, FIRST_VOLUME = 5, 7, 9, 12, 14
MIXING, MOST_VOLUME = 15, 25
DIAMETER, LENGTH, FLOW = 0, 1, 8
QUALITY_STEP, REPORT_STEP, START_CLOCK = 2, 5, 10
SETPOINT = 2


class Engine:
    """The toolkit's functions without their prefix and their first argument."""

    def __init__(self, library: str) -> None:
        self.library, self.project = ctypes.CDLL(library), ctypes.c_void_p()
        self.library.EN_createproject(ctypes.byref(self.project))

    def call(self, name: str, *arguments: Any) -> None:
        code = getattr(self.library, f"EN_{name}")(self.project, *arguments)
        if code > 100:  # lower codes are warnings, which go to the report
            message = ctypes.create_string_buffer(256)
            self.library.EN_geterror(code, message, 255)
            raise RuntimeError(message.value.decode("latin-1"))

    def get(self, kind: Any, name: str, *arguments: Any) -> Any:
        value = kind()
        self.call(name, *arguments, ctypes.byref(value))
        return value.value

    def count(self, what: int) -> int:
        return self.get(ctypes.c_int, "getcount", what)

    def values(self, what: int, code: int) -> Any:
        values = (ctypes.c_double * self.count(what))()
        self.call("getnodevalues" if what == NODES else "getlinkvalues", code, values)
        return values

    def ids(self, what: int) -> list[str]:
        text, names = ctypes.create_string_buffer(64), []
        for number in range(1, self.count(what) + 1):
            self.call("getnodeid" if what == NODES else "getlinkid", number, text)
            names.append(text.value.decode("latin-1"))
        return names

    def ends(self, link: int) -> tuple[int, int]:
        tail = ctypes.c_int()
        head = self.get(ctypes.c_int, "getlinknodes", link, ctypes.byref(tail))
        return tail.value - 1, head - 1


def describe(engine: Engine) -> dict[str, Any]:
    return {
        "nodes": engine.ids(NODES),
        "links": engine.ids(LINKS),
        "ends": [engine.ends(link + 1) for link in range(engine.count(LINKS))],
        "diameters": list(engine.values(LINKS, DIAMETER)),
        "lengths": list(engine.values(LINKS, LENGTH)),
        "volumes": list(engine.values(NODES, FIRST_VOLUME)),
        "capacities": list(engine.values(NODES, MOST_VOLUME)),
        "mixing": list(engine.values(NODES, MIXING)),
        "flow_units": engine.get(ctypes.c_int, "getflowunits"),
        "clock": engine.get(ctypes.c_long, "gettimeparam", START_CLOCK),
    }


def scale_demands(engine: Engine, factors: dict[str, float]) -> None:
    for name, factor in factors.items():
        node = engine.get(ctypes.c_int, "getnodeindex", name.encode())
        for category in range(1, engine.get(ctypes.c_int, "getnumdemands", node) + 1):
            base = engine.get(ctypes.c_double, "getbasedemand", node, category)
            engine.call("setbasedemand", node, category, ctypes.c_double(base * factor))


def write_flows(engine: Engine, rows: BinaryIO) -> None:
    """A row for each period: its first second, the flows and the demands."""
    while True:
        rows.write(ctypes.c_double(engine.get(ctypes.c_long, "runH")))
        rows.write(engine.values(LINKS, FLOW))
        rows.write(engine.values(NODES, DEMAND))
        if not engine.get(ctypes.c_long, "nextH"):
            return


def write_trace(engine: Engine, source: str, start: int, stop: int | None, rows: BinaryIO) -> None:
    """A row for each whole hour: its second, and each node's percentage of water from the source.

    The tracer is an inert chemical, set to 100 in all that leaves the source. EPANET's own trace
    cannot begin late, and starts with the pipes that end at the source already full.
    """
    engine.call("settimeparam", QUALITY_STEP, ctypes.c_long(60))
    engine.call("openQ")
    engine.call("initQ", 0)
    while True:
        engine.get(ctypes.c_long, "runH")
        second = engine.get(ctypes.c_long, "runQ")
        if second % 3600 == 0:
            rows.write(ctypes.c_double(second))
            rows.write(engine.values(NODES, QUALITY))
        if second in (start, stop):
            node = engine.get(ctypes.c_int, "getnodeindex", source.encode())
            engine.call(
                "setnodevalue", node, SOURCE_QUALITY, ctypes.c_double(100 * (second == start))
            )
            engine.call("setnodevalue", node, SOURCE_TYPE, ctypes.c_double(SETPOINT))
        step = engine.get(ctypes.c_long, "nextH")
        engine.get(ctypes.c_long, "nextQ")
        if not step:
            return


def simulate(engine: Engine, job: dict[str, Any]) -> None:
    engine.call("open", b"network.inp", b"report.txt", b"")
    engine.call("settimeparam", REPORT_STEP, ctypes.c_long(3600))  # so that a period ends hourly
    Path("facts.json").write_text(json.dumps(describe(engine)))
    scale_demands(engine, job["factors"])
    engine.call("openH")
    engine.call("initH", 0)
    with open("rows.bin", "wb") as rows:
        if job["source"] is None:
            write_flows(engine, rows)
        else:
            write_trace(engine, job["source"], job["start"], job["stop"], rows)


def main() -> None:
    job = json.loads(Path("job.json").read_text())
    engine = Engine(job["library"])
    try:
        simulate(engine, job)
    except RuntimeError as error:
        sys.exit(str(error))
    finally:
        engine.library.EN_close(engine.project)  # which flushes the report


if __name__ == "__main__":
    main()
