"""The input files of SaTScan."""

import pytest
from samples import written

import graphscan as gs


def test_satscan_by_hand(tmp_path):
    written(tmp_path, "s.geo", "01 0 1000\n2 0 2000\n")
    written(tmp_path, "s.pop", "1 2001 100 old\n1 2001 100 young\n2 2001 0 old\n2 2001 200 young\n")
    cases = written(tmp_path, "s.cas", "1 6 2001 old\n2 3 2002 young\n")
    assert dict(gs.io.read_satscan(cases).nodes(data="baseline")) == pytest.approx(
        {"01": 7, "2": 2}
    )
    with pytest.warns(UserWarning, match="summed over"):
        G = gs.io.read_satscan(cases, covariates="sum", step="year")
    assert (G.graph["dates"], G.nodes["01"]["count"].tolist()) == ((2001, 2002), [6, 0])
    assert G.nodes["2"]["baseline"] == pytest.approx([2.25, 2.25])


@pytest.fixture
def study(tmp_path):
    def study(cas, geo="a 0 1000\nb 0 2000\n", pop=None, ctl=None, **options):
        for end, content in {"geo": geo, "pop": pop, "ctl": ctl}.items():
            if content:
                written(tmp_path, f"s.{end}", content)
        return gs.io.read_satscan(written(tmp_path, "s.cas", cas), **options)

    return study


def baselines(G):
    return [value for _, value in G.nodes(data="baseline")]


@pytest.mark.parametrize(
    ("first", "second", "dates"),
    [
        ("03/11/05", "03/11/06", ["2003-11-05", "2003-11-06"]),
        ("11/5/2003", "11-6-2003", ["2003-11-05", "2003-11-06"]),
        ("12/31/99", "1/1/00", ["1999-12-31", "2000-01-01"]),
        ("12/2010", "01/2011", ["2010-12-01", "2011-01-01"]),
        ("2010.12", "2011*1", ["2010-12-01", "2011-01-01"]),
    ],
)
def test_date_orders(study, first, second, dates):
    assert list(map(str, study(f"a 2 {first}\nb 1 {second}\n").graph["dates"])) == dates


@pytest.mark.parametrize("pop", [None, "a 1 10\nb 1 10\n"])
def test_generic_times(study, pop):
    G = study("".join(f"a 2 {t}\nb 3 {t}\n" for t in range(1, 13)), pop=pop, step="auto")
    assert G.graph["dates"] == tuple(range(1, 13))


def test_populations(study, tmp_path):
    cases, flat = "a 6\nb 2\n", "a 2000 100\nb 2000 100\n"
    assert baselines(study(cases, pop="a unspecified 100\nb unspecified 300\n")) == [2, 6]
    growing = flat + "a 2020/4/1 300\nb 2020/4/1 100\n"
    assert baselines(study(cases, pop=growing, study_period=("2021", "2021"))) == pytest.approx(
        [6, 2]
    )
    assert baselines(study(cases, pop=flat, coordinates=tmp_path / "s.geo")) == [4, 4]
    with pytest.warns(UserWarning, match="population of 0 then: 'b'"):
        assert baselines(study(cases, pop=flat + "a 2010 100\n")) == pytest.approx(
            [16 / 3, 8 / 3], 1e-3
        )
    days = [
        f"{v} 2024/3/{day} {1000 if (v, day) == ('a', 2) else 100}"
        for v in "ab"
        for day in (1, 2, 3)
    ]
    counted = [f"{v} {int(people) // 100} {day}" for v, day, people in map(str.split, days)]
    daily = study("\n".join(counted), pop="\n".join(days), step="day")
    assert daily.nodes["a"]["baseline"] == pytest.approx([1, 10, 1])


def test_three_dimensions_repeated_rows_and_age_groups(study):
    with pytest.warns(UserWarning, match="summed over"):
        G = study(
            "a 3 10-12\nb 1 20-24\n", "a 1 2 3\nb 4 5 6\na 1 2 3\n", ctl="a 3 10-12\nb 9 20-24\n"
        )
    assert (G.nodes["b"]["pos"], baselines(G), list(G.edges)) == ((4, 5, 6), [6, 10], [("a", "b")])


@pytest.mark.parametrize(
    "cases",
    [
        "a 1 14.5\nb 1 10.2\n",
        "a 1 3200\nb 1 2010\n",
        "a 1 61\nb 1 75\n",
        "a 7 1\na 4 2\nb 3 3\n",
        "a 2 14 0\nb 1 30 1\n",
    ],
)
def test_other_models_are_never_read_as_dates(study, cases):
    with pytest.raises(gs.InputError, match="normal model"):
        study(cases)


def test_measurements(study):
    G = study("a 1 14.5\nb 1 10.2\n", measurements=True)
    assert dict(G.nodes(data="count")) == {"a": 14.5, "b": 10.2}
