"""Dates in any columns become one axis of whole steps."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphscan as gs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(header, *times, values=None):
    values = values or range(1, len(times) + 1)
    return f"id,{header},count\n" + "".join(
        f"a,{t},{x}\n" for t, x in zip(times, values, strict=True)
    )


def axis(G):
    return list(map(str, G.graph["dates"])), G.nodes["a"]["count"].tolist()


ISO, MMWR = ["2015-12-21", "2015-12-28", "2016-01-04"], ["2014-12-21", "2014-12-28", "2015-01-04"]
MONTHS = ["2022-11-01", "2022-12-01", "2023-01-01"]
HOURS = ["2023-05-14 22:00:00", "2023-05-14 23:00:00", "2023-05-15 00:00:00"]


@pytest.mark.parametrize(
    ("header", "times", "dates"),
    [
        ("year,week", ["2015,52", "2015,53", "2016,1"], ISO),
        ("Week,Year", ["52,2014", "53,2014", "1,2015"], MMWR),
        (
            "MMWR Year,MMWR Week",
            ["2020,52", "2020,53", "2021,1"],
            ["2020-12-20", "2020-12-27", "2021-01-03"],
        ),
        ("report_year,week", ["2015,W52", "2015,W53", "2016,W01"], ISO),
        ("week", ["201552", "201553", "201601"], ISO),
        ("epiweek", ["201452", "201453", "201501"], MMWR),
        ("year_week", ["2015-52", "2015-53", "2016-01"], ISO),
        ("date", ["2015-W52", "2015-W53", "2016W01"], ISO),
        ("week", ["2016-01", "2016-02", "2016-03"], ["2016-01-04", "2016-01-11", "2016-01-18"]),
        ("year,month", ["2022,11", "2022,12", "2023,1"], MONTHS),
        ("Jahr,Monat", ["2022,Nov", "2022,December", "2023,January"], MONTHS),
        ("month", ["202211", "202212", "202301"], MONTHS),
        ("month", ["11/2022", "12/2022", "01/2023"], MONTHS),
        (
            "date",
            ["2022-11-30", "2022-12-31", "2023-01-31"],
            ["2022-11-30", "2022-12-31", "2023-01-31"],
        ),
        (
            "year,quarter",
            ["2022,Q3", "2022,Q4", "2023,Q1"],
            ["2022-07-01", "2022-10-01", "2023-01-01"],
        ),
        (
            "year,month,day",
            ["2024,2,28", "2024,2,29", "2024,3,1"],
            ["2024-02-28", "2024-02-29", "2024-03-01"],
        ),
        ("year,month,day,hour", ["2023,5,14,22", "2023,5,14,23", "2023,5,15,0"], HOURS),
        ("date,hour", ["2023-05-14,22", "2023-05-14,23", "2023-05-14,24"], HOURS),
        ("Time,Date", ["10:00 PM,5/14/2023", "11:00 PM,5/14/2023", "12:00 AM,5/15/2023"], HOURS),
        ("date,time", ["20230514,2200", "20230514,2300", "20230515,0"], HOURS),
        ("datetime", ["14/05/23 22", "14/05/23 23", "15/05/23 00"], HOURS),
        ("timestamp", ["1684101600", "1684105200", "1684108800"], HOURS),
        ("timestamp", ["2023-05-14 22:00:04", "2023-05-14 22:59:58", "2023-05-15 00:00:01"], HOURS),
        (
            "date,year,day",
            ["2023-12-31,2023,Sun", "2024-01-01,2024,Mon", "2024-01-02,2024,Tue"],
            ["2023-12-31", "2024-01-01", "2024-01-02"],
        ),
        (
            "time",
            ["2023-01-01 10:00:00", "2023-01-01 10:00:30", "2023-01-01 10:01:00"],
            ["2023-01-01 10:00:00", "2023-01-01 10:00:30", "2023-01-01 10:01:00"],
        ),
        ("time", ["0.0", "900.0", "1800.0"], ["0", "900", "1800"]),
        ("time", ["23:00", "24:00", "25:00"], ["82800", "86400", "90000"]),
        ("day,hour", ["1,22", "1,23", "2,0"], ["46", "47", "48"]),
    ],
)
def test_ways_to_write_a_time(read, header, times, dates):
    assert axis(read(table(header, *times))) == (dates, [1, 2, 3])
    assert axis(read(table(header, *times[::-1]))) == (dates, [3, 2, 1])


def test_columns_of_any_name_can_be_named(read):
    content = table("y_r,period", "2015,52", "2015,53", "2016,1")
    assert axis(read(content, columns={"date": ["y_r", "period"]}))[0] == ISO
    assert axis(read(table("reported", *MONTHS), timed=True))[0] == MONTHS


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table("week", 51, 52, 1), {}, "past the end of a year"),
        (table("year,week", "2019,53", "2019,1"), {}, "2019 has no week 53"),
        (table("year,month,day", "2023,2,28", "2023,2,30"), {}, "line 3.*no such day"),
        (table("month,day", "1,2", "1,3"), {}, "no year"),
        (table("date", *ISO), {"step": "month"}, "--step 4weeks"),
        (table("date", *ISO), {"step": "fortnight"}, "15min"),
        (table("date", *HOURS), {"step": "2h", "kind": "p-value"}, "p-values cannot"),
        (table("date", HOURS[0], HOURS[0], HOURS[1]).replace("14 2", "15 1"), {}, "line 2 too"),
    ],
)
def test_times_that_are_refused(read, content, options, message):
    with pytest.raises(gs.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("kind", "values", "merged"),
    [
        ("count", [1, 2, 3, 6, 1, 0, 0, 0], [12, 1]),
        ("measurement", [1, 2, 3, 6, 1, "NA", 0, 2], [3, 1]),
        ("alarm", [1, 1, 0, 0, 0, 0, 0, 0], [1, 0]),
        ("count", [1, 2, 3, 6, 1, "NA", 0, 0], [12, np.nan]),
    ],
)
@pytest.mark.parametrize("seconds", [False, True])
def test_steps_are_merged_by_what_the_values_are(read, kind, values, merged, seconds):
    times = pd.date_range("2024-01-01 08:45", periods=10, freq="15min")
    times = range(2700, 11700, 900) if seconds else times
    G = read(table("time", *times, values=[1, *values, 1]), kind=kind, step="hour")
    np.testing.assert_array_equal(G.nodes["a"]["count"], merged)
    assert any("only part" in note for note in G.graph["notes"])


@pytest.mark.parametrize(
    ("step", "first", "last", "total"),
    [("week", "2024-01-22", "2024-04-07", 7), ("month", "2024-02-01", "2024-03-31", 31)],
)
def test_partial_periods_are_left_out_and_an_end_is_its_last_day(read, step, first, last, total):
    days = pd.date_range("2024-01-20", "2024-04-07").date
    rows = "".join(f"a,{day},1,0.5\n" for day in days)
    G = read("id,date,count,expected\n" + rows, step=step)
    assert (str(G.graph["dates"][0]), G.nodes["a"]["count"][-1]) == (first, total)
    result = gs.scan(G, time=gs.Persistent(1))
    assert (str(result.best.last_day), result.best.expected) == (last, total / 2)
    assert last in str(result).splitlines()[4]
    assert gs.ScanResult.from_dict(result.to_dict()) == result


def test_numbers_without_a_unit_are_not_merged(read):
    with pytest.warns(UserWarning, match="without a unit"):
        assert axis(read(table("step", 1, 2, 3), step="week"))[1] == [1, 2, 3]


def test_the_hour_that_repeats(read):
    hours = [f"2023-10-29 0{hour}:{minute}" for hour in "1223" for minute in ("00", "30")]
    with pytest.warns(UserWarning, match="clocks go back"):
        G = read(table("time", *hours))
    assert G.nodes["a"]["count"].tolist() == list(range(1, 9))
    assert G.graph["dates"][-1] == datetime.datetime(2023, 10, 29, 3, 30)


def test_running_totals(read):
    days = pd.date_range("2024-01-01", periods=12).date
    content = table("date", *days, values=np.cumsum([100, *[3] * 10, 9]).tolist())
    content += "b,2024-01-11,2\nb,2024-01-12,1\n"
    with pytest.warns(UserWarning, match="--cumulative"):
        read(content.removesuffix("b,2024-01-12,1\n"))
    with pytest.raises(gs.InputError, match=r"line 15.*falls by 1.*--negative zero"):
        read(content, cumulative=True)
    G = read(content, cumulative=True, negative="zero")
    assert G.nodes["a"]["count"].tolist() == [*[3] * 10, 9]
    assert G.nodes["b"]["count"].tolist() == [*[0] * 9, 2, 0]


def test_ordinary_counts_are_not_taken_for_running_totals(read):
    days, rng = pd.date_range("2024-01-01", periods=30).date, np.random.default_rng(0)
    for values in (rng.poisson(5, 30), [7] * 30, rng.poisson(np.linspace(1, 40, 30))):
        notes = read(table("date", *days, values=list(values))).graph["notes"]
        assert not any("running" in note for note in notes)


def test_rows_are_cases_only_in_a_line_list(read):
    rows = [f"{node},2024-01-0{day}" for node in "ab" for day in (1, 2, 3)]
    panel = "id,date,level\n" + "".join(f"{row},0\n" for row in rows)
    for content in (panel, panel.replace(",0\n", ",quiet\n")):
        with pytest.raises(gs.InputError, match="--line-list"):
            read(content)
    assert axis(read(panel, line_list=True))[1] == [1, 1, 1]
    assert axis(read(panel, kind="alarm"))[1] == axis(read(panel, partial=True))[1] == [0, 0, 0]
    people = "case id,id,date,age\n" + "".join(
        f"{n},{row},4{n}\n" for n, row in enumerate(rows[1:])
    )
    assert axis(read(people))[1] == [0, 1, 1]
    with pytest.raises(gs.InputError, match="--count"):
        read("id,date\na,1\na,2\n", kind="measurement")


def test_an_unnamed_first_column_of_seconds_among_numbered_nodes(read):
    G = read(",10,11\n0,0,1\n3600,1,0\n7200,1,1\n", nx.path_graph(["10", "11"]), kind="alarm")
    assert (G.graph["dates"], G.nodes["10"]["count"].tolist()) == ((0, 3600, 7200), [0, 1, 1])
    wide = read(",2020,2021\n10,3,4\n11,5,6\n", nx.path_graph(["10", "11"]))
    assert (wide.graph["dates"], wide.nodes["11"]["count"].tolist()) == ((2020, 2021), [5, 6])


def test_a_running_total_after_a_gap_has_no_data_and_a_year_may_start_again(read):
    days = ["2023-12-28", "2023-12-29", "2023-12-31", "2024-01-01", "2024-01-02"]
    G = read(table("date", *days, values=[70, 80, 100, 10, 20]), cumulative=True)
    np.testing.assert_array_equal(G.nodes["a"]["count"], [10, np.nan, np.nan, 10, 10])


def test_headers_with_marks_are_dates_too(read):
    assert axis(read("id,X2020,2021*,2022 (provisional)\na,1,2,3\n")) == (
        ["2020", "2021", "2022"],
        [1, 2, 3],
    )


def test_weeks_that_end_on_their_dates_and_weeks_from_a_given_day(read):
    ends = table("week_ending", "2024-01-06", "2024-01-13", "2024-01-20", "2024-01-27")
    assert axis(read(ends, step="2week")) == (["2023-12-31", "2024-01-14"], [3, 7])
    days = table("date", *pd.date_range("2024-01-01", periods=10).date)
    assert axis(read(days, step="week from 2023-12-26")) == (["2024-01-02"], [35])


def test_hours_from_1_to_24_make_whole_days(read):
    hours = table("date,hour", *(f"2024-01-01,{hour}" for hour in range(1, 25)))
    assert axis(read(hours, step="day")) == (["2024-01-01"], [300])


def test_blanks_sentinels_and_bounds(read):
    assert axis(read(table("step", 1, 2, 3, values=["-", "", 4]), blank="zero"))[1] == [0, 0, 4]
    assert axis(read(table("step", 1, 2, values=["<2e-16", 1]), kind="p-value"))[1] == [2e-16, 1]
    assert np.isnan(axis(read(table("step", 1, 2, values=[-9999, 1]), kind="measurement"))[1][0])


@pytest.mark.parametrize(
    ("name", "first"),
    [
        *((name, "2024-01-08") for name in ("calendar_date", "attendance date", "DateSended")),
        *((name, "2024-01-02") for name in ("end_date", "WeekEnd", "WEEKENDINGDATE", "wk ended")),
    ],
)
def test_only_a_whole_word_says_that_dates_end_their_weeks(read, name, first):
    weeks = table(name, "2024-01-08", "2024-01-15", "2024-01-22", "2024-01-29")
    G = read(weeks, step="2week", columns={"date": name})
    assert axis(G)[0][0] == first
    assert any("last days of weeks" in note for note in G.graph["notes"]) == (first < "2024-01-08")


@pytest.mark.parametrize("stray", ["1900-01-01", "2024-11-03", "2042-03-05"])
def test_a_stray_date_is_held_back(read, stray):
    rows = "id,date\n" + "".join(f"{v},2024-03-{day:02}\n" for day in range(1, 15) for v in "ab")
    with pytest.warns(UserWarning, match=f"line 30: {stray} is far from all other dates"):
        assert len(read(f"{rows}a,{stray}\n", timed=True).graph["dates"]) == 14
    with pytest.warns(UserWarning, match="zero cases"):
        assert len(read(f"{rows}a,{stray}\n", timed=True, stray_dates="keep").graph["dates"]) > 200


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_rare_cases_are_no_strays(read):
    rng = np.random.default_rng(0)
    for size in (3, 5, 10, 30, 100):
        days = np.datetime64("2020-01-01") + rng.integers(1000, size=size)
        G = read("id,date\n" + "".join(f"a,{day}\n" for day in days), timed=True, step="day")
        assert G.nodes["a"]["count"].sum() == size
