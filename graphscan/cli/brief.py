"""The short help pages. They import nothing, so that they appear at once."""

OVERVIEW = """\
Usage: graphscan COMMAND [OPTIONS]

  Find the most anomalous cluster of nodes in a graph, and whether it could be chance.

  Start with "graphscan demo", then see "graphscan scan -h".

Commands:
  demo       Scan bundled data, print the clusters and save a picture.
  scan       Find the most anomalous clusters.
  monitor    Scan every step of a series, and raise alarms.
  place      Choose where to put sensors.
  run        Run the scan or monitor that --save-job wrote.
  benchmark  Compare the exact scan with others on random graphs.
  compile    Compile the kernels ahead of their first use.

Options:
  --version   Show the version.
  -h, --help  Show this page."""

_SCAN_EXAMPLES = """\
  graphscan scan map.shp --data cases.csv --search bayesian -o report.html
  graphscan scan edges.csv --data nodes.csv --nearest 15 --replicates 999
  graphscan scan analysis.prm
  graphscan scan --data zips.xlsx --id zip --count cases --score kulldorff -o map.png
  graphscan scan network.inp --data readings.csv --tpr 0.9 --fpr 0.1 --search plume --persistent 24
  graphscan scan nm.cas --search circles --replicates 999 --json
  graphscan scan --data places.csv --series daily.csv --emerging 3 --nearest 10
  graphscan scan --data points.csv --sample 4000 --search disks
"""
_SCAN_OPTIONS = {
    "--data FILE": "The table: CSV, TSV or xlsx. GRAPH has the edges or a map.",
    "--id COLUMN": "Its column of ids, if that has no usual name.",
    "--count COLUMN": "Likewise for the counts.",
    "--baseline COLUMN": "Likewise for the expected counts or the population.",
    "--score NAME": "poisson, kulldorff (for a population), p-values, ...",
    "--search NAME": "connected (proved), bayesian (where it is), circles, ...",
    "--nearest K": "Stay within this many nearest nodes of a center.",
    "--persistent N": "For data over time: windows of up to this many steps.",
    "--max-clusters N": "List further clusters, up to this many.",
    "--replicates N": "Simulations for the p-values, such as 999.",
    "-o FILE": "Write a report (.html), a picture (.png) or a table (.csv).",
    "--save-job FILE": 'Keep these options as .toml, for "graphscan run".',
}
_MONITOR_EXAMPLES = """\
  graphscan monitor map.shp --data days.csv --adaptive --state state.json
  graphscan monitor --state state.json --data today.csv -o now.html
  graphscan monitor --data zips.csv --series days.csv --adaptive
"""
_MONITOR_OPTIONS = {
    "--data FILE": "Counts by place and date. GRAPH has the edges or a map.",
    "--series FILE": "The counts, if --data lists only the places.",
    "--id COLUMN": "The column of ids, if it has no usual name.",
    "--count COLUMN": "Likewise for the counts.",
    "--date COLUMN": "Likewise for the dates.",
    "--step LENGTH": "Merge into steps such as day or week.",
    "--adaptive": "The setting for real counts, daily or weekly.",
    "--persistent N": "Windows of up to this many steps; 3 by default.",
    "--alarm-every N": "Steps per false alarm; 30 by default.",
    "--state FILE": "Resume from this file if it exists, and save to it.",
    "-o FILE": "Write a report (.html), a picture (.png) or a table (.csv).",
    "--save-job FILE": 'Keep these options as .toml, for "graphscan run".',
}
EXAMPLES = {"scan": _SCAN_EXAMPLES.splitlines(), "monitor": _MONITOR_EXAMPLES.splitlines()}
_OPTIONS = {"scan": _SCAN_OPTIONS, "monitor": _MONITOR_OPTIONS}


def page(command: str) -> str:
    lines = [f"Usage: graphscan {command} [GRAPH] [OPTIONS]", "", "Examples:"]
    lines += [*EXAMPLES[command][:3], "", "Usual options:"]
    lines += [f"  {flag:19}{text}" for flag, text in _OPTIONS[command].items()]
    return "\n".join([*lines, "", f'"graphscan {command} --help" has all of them.'])
