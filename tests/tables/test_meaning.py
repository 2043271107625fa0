"""Synthetic files that are easily solved as another problem than the one that was meant."""

import io
import json
import zipfile

import polars as pl
import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from replan.tables.files.writing import encode

TASKS = {"column": {"item": "task_id", "resource": "owner", "start": "start_date", "end": "end_date"}}


@pytest.fixture
def folder(tmp_path):
    def write(**tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text("\n".join(line.strip() for line in text.strip().splitlines()) + "\n")
        return tmp_path

    return write


def solved(path, **keywords):
    return replan.solve(replan.read(path, **keywords))


def places(result, *columns):
    return sorted(tuple(row[name] for name in ("item", *columns)) for row in result.plan)


def test_a_point_after_a_date_parts_hours_and_minutes(folder):
    path = folder(
        options="""item,start,duration,profit
        a,2027-03-15 08.45,60,5
        b,2027-03-15T09.50,60,4
        c,15 March 2027 10.55,30,3
        d,2027-03-15 11.00.00,30,2"""
    )
    assert solved(path, strict=True).profit == 12


@pytest.mark.parametrize("time", ["08.5", "08:45.5", "0845.5", "08.75"])
def test_a_fraction_of_an_hour_or_a_minute_is_refused(folder, time):
    with pytest.raises(replan.InputError, match=r"row 2, column start.*is not a time"):
        replan.read(folder(options=f"item,start,duration\na,2027-03-15 {time},60"))


SUNDAYS = {
    "options": """item,start,end,profit
    sat,2027-10-30T09:00+02:00,2027-10-30T10:00+02:00,1
    sun_late,2027-10-31T23:00+01:00,2027-10-31T23:45+01:00,5
    mon,2027-11-01T09:00+01:00,2027-11-01T10:00+01:00,2
    sun_noon,2027-10-31T12:00+01:00,2027-10-31T13:00+01:00,1""",
    "rules": "rule,where,max\nno sundays,start.weekday=Sunday,0",
}


@pytest.mark.parametrize(("zone", "profit"), [(None, 3), ("Europe/Berlin", 3), ("Asia/Tokyo", 8)])
def test_a_day_is_that_of_a_times_own_offset_or_of_the_zone(folder, zone, profit):
    problem = replan.read(folder(**SUNDAYS), time_zone=zone, strict=True)
    result = replan.solve(problem)
    assert (result.status, result.profit) == ("optimal", profit) and replan.check(problem, result.plan)


def test_in_a_zone_a_night_has_its_true_length_and_daily_hours_follow_the_wall(folder):
    path = folder(
        options="""item,start,end,duration
        night,2027-10-31 00:00,2027-10-31 04:00,300
        late,2027-10-31T06:00Z,2027-11-01 00:00,60""",
        resources="resource,start,end\nr,00:00,08:00",
    )
    problem = replan.read(path, time_zone="Europe/Berlin")
    result = replan.solve(problem)
    assert places(result, "start", "end") == [
        ("late", "2027-10-31T07:00:00+01:00", "2027-10-31T08:00:00+01:00"),
        ("night", "2027-10-31T00:00:00+02:00", "2027-10-31T04:00:00+01:00"),
    ]
    assert replan.update(problem, result.plan, now="2027-10-31 05:00").change == 0


def test_a_plan_in_a_zone_is_written_as_the_input_was_unless_its_hour_comes_twice(folder):
    rows = "".join(f"\n{item},2027-10-31 02:00,2027-10-31 03:00,60" for item in "ab")
    problem = replan.read(folder(options="item,start,end,duration" + rows), time_zone="Europe/Berlin")
    plan = replan.solve(problem).plan
    assert sorted(row["start"] for row in plan) == ["2027-10-31T02:00:00", "2027-10-31T02:00:00+01:00"]
    assert replan.check(problem, plan)


def test_an_unknown_zone_is_refused(folder):
    with pytest.raises(replan.InputError, match="no time zone named 'Mars/Olympus'"):
        replan.read(folder(**SUNDAYS), time_zone="Mars/Olympus")


def test_a_bare_day_number_follows_its_workbooks_calendar(tmp_path):
    rows = pl.DataFrame({"item": ["a"], "start": [45_000.375], "duration": [60]})
    source, path = zipfile.ZipFile(io.BytesIO(encode(tmp_path / "x.xlsx", rows))), tmp_path / "mac.xlsx"
    with zipfile.ZipFile(path, "w") as mac:
        for name in source.namelist():
            mac.writestr(name, source.read(name).replace(b"<workbookPr", b'<workbookPr date1904="1"'))
    assert places(solved(path, date_order="serial"), "start") == [("a", "2027-03-16T09:00:00")]


@pytest.mark.parametrize(
    ("options", "resources", "profit"),
    [
        ("item,power,profit\nsensor,500mW,5\nradio,2W,3", "resource,power\nbattery,5W", 8),
        ("item,power,profit\nplant,500MW,5\nradio,2W,3", "resource,power\nbattery,5W", 3),
        ("item,cpu,memory\na,500m,1288490188800m\nb,1,512Mi", "resource,cpu,memory\nn1,4,16374584Ki", 2),
        ("item,cpu,memory\na,500m,1288490188800m\nb,1,512Mi", "resource,cpu,memory\nn1,4,1.5Gi", 1),
    ],
)
def test_a_small_m_is_a_thousandth(folder, options, resources, profit):
    assert solved(folder(options=options, resources=resources), strict=True).profit == profit


@pytest.mark.parametrize(
    ("cells", "limit", "used"),
    [(("$1,200", "$1,500"), "2,500", 1200), (("1.200,00", "1.500,00"), "2.500", 1200), (("1.2", "1.5"), "2.500", 1.2)],
)
def test_a_budget_flag_is_spelt_as_its_cells_are(folder, cells, limit, used):
    path = folder(options='item,profit,cost\na,5,"{}"\nb,4,"{}"'.format(*cells))
    answer = json.loads(CliRunner().invoke(app, ["solve", str(path), "--budget", f"cost={limit}", "--json"]).stdout)
    assert (answer["profit"], answer["budgets"]["cost"]["used"]) == (5, used)


def test_an_end_that_is_a_date_alone_needs_a_word_on_that_day(folder):
    header = "task_id,owner,start_date,end_date\n"
    path = folder(tasks=header + "t1,ann,2025-05-05,2025-05-07\nt2,ann,2025-05-07,2025-05-09") / "tasks.csv"
    assert "--end-inclusive" in solved(path, **TASKS).warnings[0]
    assert solved(path, **TASKS, end_exclusive=True, strict=True).profit == 2
    problem = replan.read(path, **TASKS, end_inclusive=True, strict=True)
    assert (result := replan.solve(problem)).profit == 1 and replan.check(problem, result.plan)
    assert replan.update(problem, path).dropped == 1
    folder(tasks=header + "t1,ann,2025-05-05,2025-05-05")
    with pytest.raises(replan.InputError, match=r"row 2, column end.*--end-inclusive"):
        replan.read(path, **TASKS)
    assert places(solved(path, **TASKS, end_inclusive=True), "end") == [("t1", "2025-05-06T00:00:00")]


def test_an_inclusive_end_makes_day_numbers_dates_and_says_where_it_has_no_effect(folder):
    path = folder(options="item,start,end\na,46447,46448\nb,46448,46449")
    assert solved(path, end_inclusive=True, strict=True).profit == 1
    assert "has no effect" in solved(folder(options="item,start,end\na,1,2"), end_inclusive=True).warnings[0]


def test_rows_of_an_old_plan_that_were_not_selected(folder):
    path = folder(projects="project_id;cost;votes;selected\np1;60;900;1\np2;40;500;1\np3;30;450;0\np4;50;100;0")
    path, keywords = (
        path / "projects.csv",
        {"column": {"item": "project_id", "profit": "votes"}, "budget": {"cost": 100}},
    )
    assert "--where" in replan.update(replan.read(path, **keywords), path).warnings[0]
    result = replan.update(replan.read(path, **keywords, where="old.selected=1", strict=True), path)
    assert (result.change, result.profit) == (0, 1400)
    assert replan.update(replan.read(path, **keywords, ignore="old.selected", strict=True), path).dropped == 2


GATES = {
    "options": "item,start,end,status\na,09:00,10:00,booked\nb,09:00,10:00,cancelled",
    "resources": "resource,available\nG1,false\nG2,true",
}


def test_what_is_cancelled_or_unavailable_is_pointed_out_and_can_be_left_out(folder):
    warnings = solved(path := folder(**GATES)).warnings
    assert len(warnings) == 2 and all("--where" in warning for warning in warnings)
    for where in (["status!=cancelled", "resources.available=true"], ["options.status=booked", "available!=false"]):
        assert places(solved(path, where=where, strict=True), "resource") == [("a", "G2")]


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("resources.available=never", "no row of .*resources.csv matches"),
        ("stats=booked", "no column stats; the nearest is status"),
        ("rules.rule=a", "there is no rules table"),
        ("status", "is no condition"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(folder, where, cause):
    with pytest.raises(replan.InputError, match=cause):
        replan.read(folder(**GATES), where=where)


def test_filters_outlive_a_settings_file(folder):
    path, flags = folder(**GATES), ["--where", "status!=cancelled", "--where", "resources.available=true"]
    assert CliRunner().invoke(app, ["describe", str(path), *flags, "--save", str(path / "replan.toml")]).exit_code == 0
    assert places(solved(path), "resource") == [("a", "G2")]


@pytest.mark.parametrize("name", ["closures", "precedences", "staff_leave"])
def test_a_table_that_seems_to_hold_limits_is_pointed_out(folder, name):
    assert f"{name}.csv is not read" in solved(folder(options="item\na", **{name: "a,b\n1,2"})).warnings[0]


@pytest.mark.parametrize("column", ["dependencies", "Predecessors", "upstream"])
def test_a_column_that_seems_to_give_an_order_is_pointed_out(folder, column):
    path = folder(options=f"item,start,end,{column}\nbuild,0,4,\ntest,4,6,build\nship,6,7,test")
    assert f"--after {column}" in solved(path).warnings[0] and solved(path, ignore=column, strict=True).profit == 3


@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"options": "item,start,duration,deadline\na,0,5,3"}, "deadline"),
        ({"options": "item,mandatory\na,yes"}, "mandatory"),
        ({"options": "item,cost\na,1", "budgets": "budget,limit,min\ncost,5,2"}, "min"),
        ({"options": "item\na", "rules": "rule,max,unless\nr,1,weekend"}, "unless"),
    ],
)
def test_a_column_that_looks_like_a_limit_is_pointed_out(folder, tables, column):
    assert f"The column {column} " in solved(path := folder(**tables)).warnings[0]
    assert solved(path, ignore=column).warnings == []


def test_talks_get_rooms_by_seats_and_types(folder):
    path = folder(
        options="item,duration,demand,type,profit\na,30,60,talk,1\nb,30,260,talk,3\nc,30,20,workshop,2\nd,30,9,,0.5",
        resources="resource,start,end,capacity,type\nHall,09:00,10:00,200,talk",
    )
    assert sum("{resource." in warning for warning in solved(path).warnings) == 2
    folder(rules="rule,where\nseats,demand>{resource.capacity}\ntypes,type!={resource.type}")
    result = solved(path, ignore=["demand", "resources.capacity"], strict=True)
    assert (result.status, places(result)) == ("optimal", [("a",), ("d",)])


def test_fields_compare_as_lists_numbers_and_times():
    options = [
        {"item": item, "skill": skill, "from": at} for item, skill, at in (("a", "7", "9:30"), ("b", "x", "7:00"))
    ]
    staff = [{"resource": "p", "skills": "7.0|y", "in": "08:00"}, {"resource": "q", "skills": "x", "in": "10:00"}]
    staff = [row | {"count": 2} for row in staff]
    for where, placed in (("skill!={resource.skills}", [("a", "p"), ("b", "q")]), ("from<{resource.in}", [("a", "p")])):
        problem = replan.Problem.from_tables(options, resources=staff, rules=[{"rule": "r", "where": where}])
        assert places(replan.solve(problem), "resource") == placed
        assert not replan.check(problem, [{"item": "a", "resource": "q"}])
    with pytest.raises(replan.InputError, match=r"row 1, column where: there is no field resource\.skils"):
        replan.Problem.from_tables(options, resources=staff, rules=[{"rule": "r", "where": "skill={resource.skils}"}])


def test_an_item_is_not_placed_on_a_surgeon_in_silence(folder):
    path = folder(
        options="item,resource,duration,profit,uses\na,Room,240,5,s1\nurgent,,120,9,s2",
        resources="resource,start,end\nRoom,08:00,12:00\ns1,08:00,17:00",
    )
    assert "whose where is resource=s1" in solved(path).warnings[0]
    assert places(solved(folder(rules="rule,where\nrooms,resource=s1"), strict=True), "resource") == [
        ("urgent", "Room")
    ]


@pytest.mark.parametrize("cell", ["[1 2]", "1|2", '"1, 2"', "\"['1', '2']\"", "1;2"])
def test_a_cell_may_list_the_eligible_resources(folder, cell):
    path = folder(options=f"item,resource,start,end\na,{cell},0,10\nb,[1],0,10\nc,[2],0,10")
    assert cell != "[1 2]" or "--eligible resource" in solved(path).warnings[0]
    result = solved(path, eligible="resource", strict=True)
    assert (result.status, result.profit) == ("optimal", 2)


def test_copies_are_on_different_resources_and_share_their_conflicts(folder):
    path = folder(
        options="item,need,profit\nexam,3,2\ntest,,1\noff,0,9\nrival,1,3",
        resources="resource,count\nann,3\nbob,3",
        conflicts="a,b\nexam,rival",
    )
    problem = replan.read(path, copies="need", strict=True)
    result = replan.solve(problem)
    assert (result.status, result.profit) == ("optimal", 5)
    assert sorted(row["resource"] for row in result.plan if row["copy_of"] == "exam") == ["ann", "bob"]
    own = [{"item": "exam", "resource": name} for name in ("ann", "bob")] + [{"item": "test", "resource": "ann"}]
    assert replan.update(problem, own).change == 0
    assert "copies" in replan.check(problem, [{"item": "exam", "resource": "ann"}] * 2).violations[0]
    with pytest.raises(replan.InputError, match=r"row 2, column need: '1\.5' is not a whole number"):
        replan.read(folder(options="item,need\nexam,1.5"), copies="need")


def test_a_rule_that_sums_the_end_of_a_window_says_so(folder):
    path = folder(
        options="item,resource,start,end,duration,due\na,M,0,100,30,40\nb,M,0,100,30,70",
        rules="rule,per,sum,max,penalty\nlate,item,end,due,1",
    )
    assert "column sum: end is that of an option's window" in solved(path).warnings[0]


def test_the_hint_for_a_missing_item_names_the_column_of_ids(folder):
    with pytest.raises(replan.InputError, match="one of: task_id"):
        replan.read(folder(options="task_name,task_id,owner,team\none,t1,ann,red\ntwo,t2,bob,red"))
