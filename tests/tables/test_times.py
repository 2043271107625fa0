from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import replan
from replan.tables.problems.plans import read_plan
from tests.support.files import write


def problem_of(resources=None, date_order=None, **columns):
    columns = {name: cells if isinstance(cells, list) else [cells] for name, cells in columns.items()}
    items = [*"abc"][: len(next(iter(columns.values())))]
    return replan.Problem.from_tables({"item": items, **columns}, resources=resources, date_order=date_order)


def spelled(problem, *times):
    """The first option's start and end, or these times."""
    timing = problem.timing
    return [timing.clock.spell(time) for time in times or (timing.start[0], timing.end[0])]


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-14 2:30 PM",
        "2027/3/14 14:30:00",
        "14/03/2027 14:30",
        "3/14/27 2:30pm",
        "14.03.27 14h30",
        "14-Mar-27 14:30",
        "Sunday, March 14th, 2027 at 2.30 p.m.",
        "14 march 2027, 14:30",
        "2027-03-14 2:30\u202fPM",
        "46460.604166667",
        "46460,6042",
        datetime(2027, 3, 14, 14, 30),
    ],
)
def test_spellings_of_a_date(text):
    assert spelled(problem_of(start=text, duration=30)) == ["2027-03-14T14:30:00", "2027-03-14T15:00:00"]


@pytest.mark.parametrize(
    "text", ["1:30", "01:30:00", "90 min", "1h30", "1,5 h", "1 hour 30 mins", "PT1H30M", "0 days 01:30:00"]
)
def test_spellings_of_a_duration(text):
    assert spelled(problem_of(start="12 AM", duration=text)) == ["00:00:00", "01:30:00"]


@pytest.mark.parametrize(
    ("columns", "span"),
    [
        ({"date": "14/03/2027", "start": "12:15 PM", "end": "1pm"}, ["2027-03-14T12:15:00", "2027-03-14T13:00:00"]),
        ({"Date": 46460, "start": 0.375, "end": 0.5}, ["2027-03-14T09:00:00", "2027-03-14T12:00:00"]),
        ({"date": "2027-03-14", "start": "22:00", "end": "6:00"}, ["2027-03-14T22:00:00", "2027-03-15T06:00:00"]),
        ({"date": "2027-03-14", "start": "6:00", "end": "0:00"}, ["2027-03-14T06:00:00", "2027-03-15T00:00:00"]),
        ({"start": "2027-03-14 22:00", "end": "1:00"}, ["2027-03-14T22:00:00", "2027-03-15T01:00:00"]),
        ({"start": "22:00", "end": "02:00"}, ["22:00:00", "26:00:00"]),
        ({"start": 46460.375, "end": 46460.5, "duration": 60}, ["2027-03-14T09:00:00", "2027-03-14T12:00:00"]),
        ({"start": 46460.375, "duration": 60, "date_order": "serial"}, ["2027-03-14T09:00:00", "2027-03-14T10:00:00"]),
        ({"start": 46460.375, "duration": 60}, [46460.375, 46520.375]),
        ({"start": 46460.0625, "duration": 60, "date_order": "none"}, [46460.0625, 46520.0625]),
        ({"start": 46460, "end": 46470}, [46460, 46470]),
        ({"date": "2027-03-14", "start": 8, "end": 9}, [8, 9]),
        ({"date": "Monday", "start": "8:00", "end": "9:00"}, ["08:00:00", "09:00:00"]),
        (
            {"date": "2027-03-14", "start": "8:00 UTC+2", "end": "9:00"},
            ["2027-03-14T08:00:00+02:00", "2027-03-14T09:00:00+02:00"],
        ),
        (
            {"start": "14/03/2027 8:00 -0500", "end": "14 Mar 2027 14:00 GMT"},
            ["2027-03-14T08:00:00-05:00", "2027-03-14T09:00:00-05:00"],
        ),
    ],
)
def test_spans(columns, span):
    assert spelled(problem_of(**columns)) == span


def test_a_change_of_the_clocks_counts():
    start, end = (datetime(2027, 3, 28, hour, tzinfo=ZoneInfo("Europe/Paris")) for hour in (1, 4))
    problem = replan.Problem.from_tables(pl.DataFrame({"item": ["a"], "start": [start], "end": [end]}))
    assert problem.timing.duration.tolist() == [7200]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"start": "01/02/2027 8:00", "duration": 5}, "row 1, column start: .*--date-order day-first or month-first"),
        ({"start": "27-03-14 8:00", "duration": 5}, "--date-order day-first or year-first"),
        ({"start": ["13/02/2027", "02/13/2027"], "duration": [5, 5]}, "row 2, .* is month-first, but '13/02/2027'"),
        ({"start": "02/13/2027", "duration": 5, "date_order": "day-first"}, "not a date when read day-first"),
        ({"start": "30/02/2027 8:00", "duration": 5}, "is not a time"),
        ({"start": "13:00 PM", "duration": 5}, "is not a time"),
        ({"start": "2027-03-14 8:00 CST", "duration": 5}, "is not a time"),
        ({"start": "9:00", "end": "5:00"}, "row 1, column end: '5:00' is before the start; for the next day"),
        ({"start": "2027-03-14 22:00", "end": "2027-03-14 02:00"}, "is before the start"),
        ({"start": "2027-03-14 8:00Z", "end": "2027-03-14 9:00"}, "is a date without a time zone, but"),
        ({"start": "8:00Z", "duration": 5}, "needs a date"),
        ({"start": 8, "duration": "1:30"}, "has a unit, but the times are plain numbers"),
        ({"start": "8:00", "duration": "0:00"}, "'0:00' is not a duration above zero"),
        (
            {"date": ["2027-03-14", None], "start": ["8:00"] * 2, "duration": [5, 5]},
            "row 2, column date: the cell is empty",
        ),
        ({"start": "2027-03-14", "duration": 1e14}, "after the year 9999"),
    ],
)
def test_times_that_are_refused(columns, message):
    with pytest.raises(replan.InputError, match=message):
        problem_of(**columns)


@pytest.mark.parametrize(
    ("more", "day"),
    [
        ({"date_order": "month-first"}, "2027-01-02"),
        ({"date_order": "dmy"}, "2027-02-01"),
        ({"deadline": "02/28/2027"}, "2027-01-02"),
        ({"resources": {"resource": ["r"], "start": ["01/01/2027"], "end": ["28/02/2027"]}}, "2027-02-01"),
    ],
)
def test_the_whole_problem_settles_the_order_for_itself_and_its_plans(more, day):
    problem = problem_of(start="01/02/2027 8:00", duration=5, **more)
    old = read_plan(problem, [{"item": "a", "start": "01/02/2027 9:00"}], "old")
    assert spelled(problem, problem.timing.start[0], old.start[0]) == [f"{day}T08:00:00", f"{day}T09:00:00"]


def test_the_old_plan_can_settle_the_order(tmp_path):
    write(tmp_path, options="item,start,duration\na,01/02/2027 8:00,5\n", old="item,start\nb,01/31/2027 8:00\n")
    assert spelled(replan.read(tmp_path, old=tmp_path / "old.csv"))[0] == "2027-01-02T08:00:00"


def test_a_plan_that_a_spreadsheet_saved_again_is_placed_by_the_period():
    for start in ("01/02/2027 08:00", "2/1/2027 8:00 AM", 46419.333333):
        assert replan.check(problem_of(start="2027-02-01 08:00", duration=5), [{"item": "a", "start": start}])
    with pytest.raises(replan.InputError, match="--date-order"):
        replan.check(problem_of(start="2027-01-01", end="2027-03-01", duration=5), [{"item": "a", "start": "1/2/27"}])


def test_hours_without_dates_hold_on_every_day():
    nights = {"resource": ["r"], "start": ["20:00"], "end": ["06:00"]}
    problem = problem_of(
        nights, date=["2027-03-14", "2027-03-16", "2027-03-15"], start=["1:00", "21:00", "9:00"], duration=[5] * 3
    )
    plan = [{"item": item, "start": start} for item, start in zip("abc", spelled(problem, *problem.timing.start))]
    assert [fault.split()[:3] for fault in replan.check(problem, plan).violations] == [["c", "is", "outside"]]


def test_a_plan_of_clock_times_alone_takes_its_days_from_the_problem():
    sessions = {"resource": [1, 2], "date": ["2027-03-14", "2027-03-15"], "start": ["8:00"] * 2, "end": ["9:00"] * 2}
    plan = [{"item": "a", "resource": 2, "start": "08:00:00", "end": "09:00:00", "date": "2027-03-15"}]
    assert replan.check(problem_of(sessions, duration=60, date="2027-03-15"), plan)
    assert replan.check(problem_of(sessions, start="8:00", duration=60), plan)
    assert replan.check(problem_of(date="2027-03-14", start="8:00", duration=60), [{"item": "a", "start": "08:00:00"}])
    with pytest.raises(replan.InputError, match="need a column date"):
        problem_of(sessions | {"resource": [1, 1]}, start="8:00", duration=60)


def test_a_header_that_names_another_unit_is_pointed_out():
    options = {"item": ["a"], "start": ["8:00"], "Length (h)": [2]}
    assert "read as minutes" in replan.Problem.from_tables(options, column={"duration": "Length (h)"}).notes[0]


@pytest.mark.parametrize("first", [1_800_000_000, 12_000_000_000, 1_800_000_000_000])
def test_large_whole_times_end_whole(first):
    options = [{"item": k, "start": first + 7 * k, "end": first + 7 * k + 5, "duration": 2} for k in range(40)]
    plan = replan.solve(replan.Problem.from_tables(options)).plan
    assert [row["end"] - row["start"] for row in plan] == [2] * 40
