"""A small study in SaTScan's files."""

from samples import written

FILES = {
    "s.geo": "a 0 0\nb 1 0\nc 5 0\nd 9 1\n",
    "s.cas": "a 1 2024/1/2\nc 2 2024/1/9\nd 2 2024/1/20\n"
    "b 1 2024/2/1\na 4 2024/2/13\nb 3 2024/2/14\n",
    "s.pop": "a 2024 10\nb 2024 10\nc 2024 30\nd 2024 30\n",
}
SETTINGS = {
    **{"CaseFile": "s.cas", "CoordinatesFile": "s.geo", "PopulationFile": "s.pop"},
    **{"PrecisionCaseTimes": 3, "StartDate": "2024/1/1", "EndDate": "2024/2/14"},
    **{"CoordinatesType": 0, "AnalysisType": 4, "ModelType": 0, "TimeAggregationUnits": 3},
    **{"ResultsFile": "out.txt", "MonteCarloReps": 99},
}


def write_prm(folder, files=(), **settings):
    for name, text in (FILES | dict(files)).items():
        written(folder, name, text)
    lines = (f";about {name}\r\n{name}={value}" for name, value in (SETTINGS | settings).items())
    return written(folder, "a.prm", "[Input]\r\n" + "\r\n".join(lines))
