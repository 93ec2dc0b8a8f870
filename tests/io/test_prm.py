"""SaTScan's parameter files."""

import datetime
import json
from functools import partial

import pytest
import shapefile
from satscan_files import FILES, write_prm

import graphscan as gs
from graphscan.cli import main


@pytest.fixture
def prm(tmp_path):
    return partial(write_prm, tmp_path)


def best(path):
    return gs.scan(**gs.io.read_prm(path)).best


@pytest.mark.parametrize(
    ("settings", "role", "expected"),
    [
        ({}, "search", gs.Circles(min_cases=2)),
        ({}, "time", gs.Persistent(22)),
        ({"AnalysisType": 1}, "time", None),
        (
            {"AnalysisType": 3, "TimeAggregationLength": 7, "MinimumTemporalClusterSize": 14},
            "time",
            gs.Persistent(3, False, min_duration=2),
        ),
        (
            {
                "MaxTemporalSizeInterpretation": 1,
                "MaxTemporalSize": 7,
                "ProspectiveFrequencyType": 2,
            },
            "time",
            gs.Persistent(7, every=7),
        ),
        (
            {"ModelType": 2, "AdjustForWeeklyTrends": "y", "ScanAreas": 2},
            "score",
            gs.Permutation(direction="low", period=7),
        ),
        ({"TimeTrendAdjustmentType": 4}, "score", gs.Kulldorff(trend="stratified")),
        (
            {"TimeTrendAdjustmentType": 2, "TimeTrendPercentage": 50},
            "score",
            gs.Kulldorff(trend=1.5 ** (1 / 365.25) - 1),
        ),
        (
            {"ScanAreas": 3, "RiskLimitLowClusters": "y", "RiskThresholdLowClusters": 0.5},
            "search",
            gs.Circles(min_cases=(2, 0), max_risk=0.5),
        ),
        (
            {
                "SpatialWindowShapeType": 1,
                "NonCompactnessPenalty": 2,
                "UseDistanceFromCenterOption": "y",
                "MaxSpatialSizeInPopulationAtRisk": 30,
            },
            "search",
            gs.Ellipses(gs.Radius(1), 0.3, penalty=1, min_cases=2),
        ),
        ({"CriteriaForReportingSecondaryClusters": 4}, "further", "no-mutual-centers"),
        ({"PValueReportType": 3}, "p_value", "gumbel"),
        ({"EarlySimulationTermination": "y"}, "p_value", "early"),
        ({"PValueReportType": 2, "EarlyTerminationThreshold": 7}, "stop_after", 7),
        ({"SpatialAdjustmentType": 1}, "score", gs.Kulldorff(by_node=True)),
        ({"SequentialScan": "y", "IterativeScanMaxPValue": 100}, "further", gs.Iterative(0.01)),
        ({"AnalysisType": 1, "ReportGiniClusters": "y"}, "further", gs.Gini(also="no-overlap")),
        (
            {"AnalysisType": 3, "IncludePurelySpatial": "y"},
            "time",
            gs.Persistent(22, False, whole_period=True),
        ),
        (
            {"MaxGeographicSize": 3, "MaxSpatialSizeInterpretation": 1},
            "search",
            gs.Circles(gs.Radius(3), min_cases=2),
        ),
        (
            {"UseReportOnlySmallerClusters": "y", "MaxSpatialSizeInPopulationAtRisk_Reported": 20},
            "search",
            gs.Circles(min_cases=2, report_share=0.2),
        ),
    ],
)
def test_settings_become_options(prm, settings, role, expected):
    assert gs.io.read_prm(prm(**settings))[role] == expected


def test_the_command_line_runs_it_and_writes_nothing_of_satscans(prm, capsys, tmp_path):
    main(["scan", str(prm()), "--json", "--replicates", "199"])
    result = gs.ScanResult.from_dict(json.loads(capsys.readouterr().out))
    assert (result.best.nodes, result.best.start) == ({"a", "b"}, datetime.date(2024, 2, 13))
    assert (result.replicates, result.best.recurrence) == (199, 1 / result.best.p_value)
    assert sum("output and email" in note for note in result.notes) == 1
    assert not (tmp_path / "out.txt").exists()
    with pytest.raises(SystemExit):
        main(["scan", str(prm()), "--search", "connected"])
    assert "does not go with a .prm" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("ModelType", 6), ("AnalysisType", 5), ("IncludePurelyTemporal", "y")),
        *(("IsotonicScan", 1), ("MultipleCoordinatesType", 1), ("AdjustForEarlierAnalyses", "y")),
        *(("TimeTrendAdjustmentType", 5), ("SpatialAdjustmentType", 3), ("MaxTemporalSize", "x")),
        *(("ScanAreas", "high"), ("CaseFile", "absent.cas"), ("CaseFile-SourceType", 3)),
        ("SomethingNew", "y"),
    ],
)
def test_what_we_lack_is_refused_by_name(prm, name, value):
    with pytest.raises(gs.InputError, match=rf"a.prm, line \d+: (?i:{name})="):
        gs.io.read_prm(prm(**{name: value}))


def test_what_changes_nothing_is_ignored(prm):
    idle = {"SomethingNew": "n", "ReportGiniClusters": "y", "GridFile": "x.grd", "CustomEmail": "y"}
    assert best(prm(**idle)) == best(prm())


def test_another_computers_paths(prm, tmp_path):
    (tmp_path / "Data").mkdir()
    moved = prm({"Data/T.cas": FILES["s.cas"]}, CaseFile=r"C:\Users\Ana Lima\data\t.CAS")
    assert best(moved) == best(prm(CoordinatesFile="/home/ana/s.geo"))


def test_a_csv_file_as_the_import_wizard_describes_it(prm):
    rows = [line.split() for line in FILES["s.cas"].splitlines()]
    lines = [f'{day};"x;y";{place}\n' * int(count) for place, count, day in rows]
    source = {
        "Type": 0,
        "FieldMap": "3,oneCount,1",
        "Delimiter": ";",
        "Grouper": '"',
        "FirstRowHeader": "y",
    }
    settings = {f"CaseFile-Source{name}": value for name, value in source.items()}
    listed = best(prm({"t.csv": "".join(["day;note;zip\n", *lines])}, CaseFile="t.csv", **settings))
    assert listed == best(prm())


@pytest.mark.parametrize(
    ("line", "check"),
    [
        ("a 9 2023/12/31", "StudyPeriodCheckType"),
        ("z 9 2024/2/1", "GeographicalCoordinatesCheckType"),
    ],
)
def test_stray_lines_are_refused_or_left_out(prm, line, check):
    clean, stray = best(prm()), {"s.cas": FILES["s.cas"] + line}
    with pytest.raises(gs.InputError, match="line 7"):
        best(prm(stray))
    result = gs.scan(**gs.io.read_prm(prm(stray, **{check: 1})))
    assert (result.best, "Left out are 1 of the 7 lines" in str(result)) == (clean, True)


def test_steps_are_counted_back_from_the_end(prm):
    cluster = best(prm(TimeAggregationUnits=2))
    assert (cluster.start, cluster.last_day) == (
        datetime.date(2024, 1, 15),
        datetime.date(2024, 2, 14),
    )
    cases = "a 1 1\nc 2 3\nd 2 4\nb 1 6\na 4 9\nb 3 10\n"
    generic = {"PrecisionCaseTimes": 4, "TimeAggregationUnits": 4, "StartDate": 1, "EndDate": 10}
    arguments = gs.io.read_prm(
        prm({"s.cas": cases}, ModelType=2, TimeAggregationLength=3, **generic)
    )
    assert arguments["G"].graph["dates"] == (1, 2, 5, 8)
    assert arguments["G"].nodes["b"]["count"].tolist() == [0, 0, 1, 3]


def test_covariates_adjust_the_permutation_model(prm):
    cases = "a 9 2024/2/14 young\nc 9 2024/1/2 old\nd 9 2024/1/2 old\n"
    assert best(prm({"s.cas": cases}, ModelType=2)) is None
    assert best(prm({"s.cas": cases.replace("young", "old")}, ModelType=2)).nodes == {"a"}


def test_the_normal_model_over_time(prm):
    cases = "a 2 2024/2/14 9.5\na 1 2024/1/2 1\nb 1 2024/2/14 2\nc 2 2024/1/5 1.5\nd 1 2024/2/1 1\n"
    cluster = best(prm({"s.cas": cases}, ModelType=5))
    assert (cluster.nodes, cluster.count, cluster.duration) == ({"a"}, 19, 1)


def source(name, **parts):
    return {f"{name}File-Source{part}": value for part, value in parts.items()}


def test_a_quoted_delimiter_and_a_population_without_dates(prm):
    described = source("Population", Type=0, Delimiter='" "', FieldMap="1,unspecifiedPopDate,2")
    assert best(prm({"s.pop": "a  10\nb\t10\nc 30\nd 30\n"}, **described)) == best(prm())


def test_dbase_and_shapefile_sources(prm, tmp_path):
    with shapefile.Writer(dbf=str(tmp_path / "c.dbf")) as table:
        for field in ("place", "C"), ("cases", "N", 9, 2), ("day", "D"):
            table.field(*field)
        for place, count, day in map(str.split, FILES["s.cas"].splitlines()):
            table.record(place, float(count), datetime.date(*map(int, day.split("/"))))
    with shapefile.Writer(str(tmp_path / "g.shp")) as shapes:
        shapes.field("place", "C")
        for place, *xy in map(str.split, FILES["s.geo"].splitlines()):
            x, y = map(float, xy)
            shapes.record(place)
            shapes.poly([[(x - 1, y - 1), (x - 1, y + 2), (x + 0.5, y + 0.5), (x + 2, y - 1)]])
    described = source("Case", Type=1) | source("Coordinates", Type=2, FieldMap="1,shapeX,shapeY")
    arguments = gs.io.read_prm(prm(CaseFile="c.dbf", CoordinatesFile="g.shp", **described))
    assert arguments["G"].nodes["d"]["pos"] == pytest.approx((9, 1))
    assert gs.scan(**arguments).best.score == best(prm()).score
    with pytest.raises(gs.InputError, match=r"s\.cas: this cannot be read as dBase"):
        best(prm(**source("Case", Type=1)))


@pytest.mark.parametrize(
    ("text", "settings", "nodes"),
    [
        ("a c 1\nb c 1\nb a 9\nd\n", {"UseLocationsNetworkFile": "y"}, "a"),
        ("a b\nb c\nc d\n", {"UseLocationsNetworkFile": "y"}, "ab"),
        ("a c b\nb\nd c\n", {"UseNeighborsFile": "y"}, "a"),
        ("1.2 0\n", {"UseGridFile": "y"}, "ab"),
        ("a 1\nb 9\nc 5\n", {"UseMaxCirclePopulationFileOption": "y"}, "a"),
    ],
)
def test_files_that_shape_the_zones(prm, text, settings, nodes):
    names = "LocationsNetworkFilename", "NeighborsFilename", "GridFile", "MaxCirclePopulationFile"
    assert best(prm({"z": text}, **dict.fromkeys(names, "z"), **settings)).nodes == set(nodes)


def test_known_risks_hold_for_part_of_a_step(prm):
    risks = {"UseAdjustmentsByRRFile": "y", "AdjustmentsByKnownRelativeRisksFilename": "r"}
    path = prm({"r": "a 3\nAll 2 2024/2/14 2024/2/14\n"}, TimeAggregationLength=5, **risks)
    a, b, *_ = dict(gs.io.read_prm(path)["G"].nodes(data="baseline")).values()
    assert (a / b, b[-1] / b[0], b.sum()) == (
        pytest.approx(3),
        pytest.approx(1.2),
        pytest.approx(1.3),
    )


def test_several_data_sets(prm):
    twice = best(prm(CaseFile2="s.cas", PopulationFile2="s.pop"))
    assert twice.score == pytest.approx(2 * best(prm()).score)
    assert list(twice.by_stream) == ["set 1", "set 2"]


@pytest.mark.parametrize("people", ["s.pop", ""])
def test_a_purely_temporal_scan(prm, people):
    cluster = best(prm(AnalysisType=2, CoordinatesFile="", PopulationFile=people))
    assert (cluster.nodes, cluster.duration, cluster.count) == ({"All"}, 2, 7)
    assert cluster.expected == pytest.approx(13 * 2 / 45)


@pytest.mark.parametrize(
    ("model", "cases", "count"),
    [
        (3, "a 5 10\na 1 2\nb 3 2\nc 4 2\nc 1 10\nd 6 1\n", 6),
        (7, "a 5 red\na 1 blue\nb 3 blue\nc 4 blue\nc 1 red\nd 9 blue\n", 6),
        (4, "a 3 1 0\na 1 2 1\nb 3 20 0\nc 4 30 1\nd 6 25 0\n", 3),
    ],
)
def test_models_of_individuals(prm, model, cases, count):
    spatial = {"AnalysisType": 1, "PrecisionCaseTimes": 0, "MaxSpatialSizeInPopulationAtRisk": 35}
    cluster = best(prm({"s.cas": cases}, ModelType=model, **spatial))
    assert (cluster.nodes, cluster.count) == ({"a"}, count)
