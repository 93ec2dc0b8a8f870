"""`graphscan-satscan`, and the files that SaTScan's clients read."""

import json
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import shapefile
from satscan_files import FILES, SETTINGS, write_prm

from graphscan.cli.satscan import main
from graphscan.data.space import embed

KINDS = "MostLikelyClusterEachCentroid", "MostLikelyClusterCaseInfoEachCentroid", "SaveSimLLRs"
KINDS += "CensusAreasReportedClusters", "IncludeRelativeRisksCensusAreas"
TABLES = {kind + form: "y" for kind in KINDS for form in ("ASCII", "DBase")}
EVERYTHING = TABLES | {"PrintAsciiColumnHeaders": "y", "OutputShapefiles": "y"}
EVERYTHING |= {"OutputGoogleEarthKML": "y", "CoordinatesType": 1}
CHANCES = {"P_VALUE", "RECURR_INT"}


@pytest.fixture
def prm(tmp_path):
    return lambda *files, **settings: str(write_prm(tmp_path, *files, **settings))


def rows(path):
    header, *lines = (re.findall(r'"[^"]*"|\S+', x) for x in path.read_text("utf-8").splitlines())
    return [dict(zip(header, line, strict=True)) for line in lines]


def test_every_table_as_text_and_dbase(prm, tmp_path):
    main([prm(**EVERYTHING)])
    first = rows(tmp_path / "out.col.txt")[0]
    assert (first["LOC_ID"], first["START_DATE"], first["NUMBER_LOC"]) == ("a", "2024/2/13", "2")
    assert (first["OBSERVED"], first["EXPECTED"], first["POPULATION"]) == ("7", "0.14", "20.00")
    assert len(rows(tmp_path / "out.llr.txt")) == 99
    for name in "col", "gis", "rr", "sci", "llr":
        with (tmp_path / f"out.{name}.dbf").open("rb") as file:
            records = [each.as_dict() for each in shapefile.Reader(dbf=file).records()]
        for record, row in zip(records, rows(tmp_path / f"out.{name}.txt"), strict=True):
            assert list(record) == list(row)
            numbers = {key: x for key, x in record.items() if type(x) in (int, float)}
            assert numbers == pytest.approx({key: float(row[key]) for key in numbers}, abs=0.006)


def test_the_lines_that_clients_count_on(prm, tmp_path):
    main([prm(CriticalValue="y", ReportClusterRank="y")])
    lines = (text := (tmp_path / "out.txt").read_text()).splitlines()
    assert (lines[8], lines[13]) == ("Prospective Space-Time analysis", "SUMMARY OF DATA")
    assert lines[15].endswith("2024/1/1 to 2024/2/14")
    assert "\n1.Location IDs included.: a, b\n" in text
    assert re.search(r"rank\.+: 1/100\n  P-value\.+: 0\.0", text)
    assert "significant at the level 0.05" in text
    assert sorted(path.name for path in tmp_path.glob("out*")) == ["out.txt"]


def test_an_outline_lies_at_the_radius(prm, tmp_path):
    main([prm(**EVERYTHING)])
    with shapefile.Reader(str(tmp_path / "out.col.shp")) as shapes:
        ring, record = np.array(shapes.shape(0).points), shapes.record(0)
    reach = np.linalg.norm(embed(ring, True) - embed(np.zeros((1, 2)), True), axis=1)
    assert reach == pytest.approx(record["RADIUS"], rel=1e-3)
    assert shapefile.is_cw(ring.tolist())


def test_labels_stay_text(prm, tmp_path):
    odd = '<b>&"é\x01'
    files = {
        name: text.replace("a ", f"{odd} ").replace("b ", "007 ") for name, text in FILES.items()
    }
    main([prm(files, **EVERYTHING, CompressKMLtoKMZ="y")])
    with shapefile.Reader(str(tmp_path / "out.gis.shp")) as shapes:
        assert {each["LOC_ID"] for each in shapes.records()[:2]} == {odd, "007"}
    with zipfile.ZipFile(tmp_path / "out.kmz") as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
    assert odd[:-1] + "\ufffd" in [each.text for each in root.findall(".//{*}name")]
    assert not any("<b>" in each.text for each in root.findall(".//{*}description"))


def test_settings_on_the_command_line_alone(prm, tmp_path, monkeypatch):
    prm()
    monkeypatch.chdir(tmp_path)
    given = SETTINGS | {"ResultsFile": "other", "MostLikelyClusterEachCentroidASCII": "y"}
    main([word for name, value in given.items() for word in (f"--{name}", str(value))])
    assert (tmp_path / "other.col.txt").read_text().split()[:2] == ["1", "a"]
    main(["a.prm", "--ResultsFile=third.txt", "-c"])
    assert not (tmp_path / "third.txt").exists()


def test_no_cluster_gives_empty_tables(prm, tmp_path):
    main([prm(**EVERYTHING, MinimumCasesInHighRateClusters=99)])
    assert rows(tmp_path / "out.col.txt") == rows(tmp_path / "out.gis.txt") == []
    assert "No clusters were found." in (tmp_path / "out.txt").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--ResultsFile s.cas", "an input too"),
        ("--ResultsFile a.prm", "an input too"),
        ("--ResultsFile nowhere/out.txt", "no such folder"),
        ("--ResultsFile=", "names the files"),
        ("--MonteCarloRep 0", "the command line: MonteCarloRep=0"),
        ("--ModelType", "needs a value"),
        ("-p", "lacks the option -p"),
    ],
)
def test_a_failure_changes_no_file(prm, tmp_path, capsys, words, cause):
    main([path := prm(**TABLES)])
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    with pytest.raises(SystemExit, match="1"):
        main([path, *words.split()])
    assert cause in capsys.readouterr().err
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_a_table_that_cannot_be_written_keeps_the_others_back(prm, tmp_path):
    files = {name: text.replace("d ", "d" * 300 + " ") for name, text in FILES.items()}
    with pytest.raises(SystemExit, match="1"):
        main([prm(files, **TABLES)])
    assert not list(tmp_path.glob("*out*"))


# SaTScan's network distances are not the shortest, and its further periods are not the best.
AGREEING = {"network_plain": 0, "network_nyc_stratified": 1, "temporal_retrospective": 1}


def test_satscans_own_tables(reference, tmp_path):
    folder = reference / "satscan_more"
    runs = json.loads((folder / "runs.json").read_text())
    for name in (each for each in runs if not each.startswith("speed")):
        quick = "--MonteCarloReps", "999" if "gini" in name else "0"
        main([str(folder / f"{name}.prm"), "--ResultsFile", str(tmp_path / name), *quick])
        for theirs in (folder / "answers").glob(f"{name}.[cgr]*.txt"):
            ours = tmp_path / theirs.name
            if name == "bernoulli":  # it has no headers
                assert ours.read_text().split()[:2] == theirs.read_text().split()[:2]
            else:
                check_alike(rows(ours), rows(theirs), AGREEING.get(name, 3), theirs.name)


def check_alike(ours, theirs, clusters, name):
    def by_key(table):
        return {(x.get("CLUSTER"), x.get("DATASET"), x["LOC_ID"]): x for x in table}

    ours = by_key(ours)
    for key, row in by_key(theirs).items():
        if int(key[0] or 0) <= clusters:
            assert list(ours[key]) == list(row), name
            for column in (each for each in row.keys() - CHANCES if ours[key][each] != row[each]):
                assert float(ours[key][column]) == pytest.approx(float(row[column]), abs=0.011), (
                    name
                )
