"""A project tool's export means what it means in the tool. Every list here is synthetic; 1 March 2027 is a Monday."""

import csv
import io
import re
from datetime import datetime
from random import Random

import numpy as np
import openpyxl
import pytest

import replan
from replan.tables.shapes.task_cells import Length, length_in, predecessors_in
from tests.support.files import workbook

HEADER = "ID,Task Name,Duration,Start,Finish,Predecessors,Resource Names,Outline Level\n"
EXPORT = f"""{HEADER}\
1,Shell,9 days,Mon 3/1/27,Thu 3/11/27,,,1
2,Dig,4 days,Mon 3/1/27,Thu 3/4/27,,digger,2
3,Pour,3d,Tue 3/9/27,Thu 3/11/27,2FS+2 days,"mason,digger",2
4,Cure,3 edays,Fri 3/12/27,Mon 3/15/27,1,,1
5,Fit,2 wks?,Tue 3/16/27,Mon 3/29/27,"3FS+2 days,4",mason,1
6,Check,0.5 days,Fri 3/26/27,Fri 3/26/27,5FS-2 days,,1
7,Done,0 days,Mon 3/29/27,Mon 3/29/27,"5,6",,1
"""
STARTS = {"Dig": "03-01T08", "Pour": "03-09T08", "Fit": "03-16T08", "Done": "03-29T17"}


@pytest.fixture
def read(tmp_path):
    def read(text, name="tasks.csv", **keywords):
        (tmp_path / name).write_text(text)
        return replan.read(tmp_path / name, **keywords)

    return read


def starts(result, names=STARTS):
    return {row["item"]: row["start"][5:13] for row in result.plan if row["item"] in names}


def tasks(*rows, header="ID,Name,Duration,Start,Finish,Predecessors,Resource Names"):
    """`@N` is that day of March."""
    return re.sub(r"@(\d+)", lambda day: f"2027-03-{day[1]:0>2}", "\n".join([header, *rows, ""]))


@pytest.mark.parametrize(
    ("text", "minutes", "elapsed"),
    [
        ("5 days", 2400, False),
        ("2 wks?", 4800, False),
        ("1,5 dys", 720, False),
        ("1d 4h", 720, False),
        ("1 mon", 9600, False),
        ("90m", 90, False),
        ("3", 1440, False),
        ("3\u00a0days", 1440, False),
        ("~0", 0, False),
        ("PT12H30M0S", 750, False),
        ("2 edays", 2880, True),
        ("e1w", 10080, True),
    ],
)
def test_durations(text, minutes, elapsed):
    assert length_in(text) == Length(minutes, elapsed)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("3FS+2 days,4", [("3", "FS", (960, False), 0), ("4", "FS", (0, False), 0)]),
        ("3SS -1,5d,4ff+1 eday", [("3", "SS", (-720, False), 0), ("4", "FF", (1440, True), 0)]),
        ("3-FS=P2D;4-SS>P-1D", [("3", "FS", (960, False), 0), ("4", "SS", (-480, False), 0)]),
        ("3SS+50%; T-1+1d", [("3", "SS", (0, False), 0.5), ("T-1", "FS", (480, False), 0)]),
        ("3-4,34,3FS+2 Tage,4...", ["3-4", "34", "3FS+2 Tage", "4..."]),
    ],
)
def test_predecessors(cell, expected):
    assert predecessors_in(cell, {"3", "4", "T-1"}) == expected


@pytest.mark.wide
def test_an_export_is_its_own_plan_and_the_earliest(read):
    problem = read(EXPORT, strict=True)
    assert replan.check(problem).violations == []
    assert "Shell" not in problem.items.names
    assert starts(replan.solve(problem)) == STARTS


@pytest.mark.parametrize(
    ("link", "start"),
    [
        ("2FS+1d", "03-09T08"),
        ("2FS+3 edays", "03-09T08"),
        ("2FS+1 eday", "03-08T08"),
        ("2SS+50%", "03-04T13"),
        ("2SF", "03-02T08"),
    ],
)
@pytest.mark.wide
def test_lags_are_working_time_unless_elapsed(read, link, start):
    """B runs from Wednesday to Friday. Z waits for C, and for longer than all else."""
    problem = read(tasks("1,A,2d,@1,,,", "2,B,3d,,,1,", f"3,C,1d,,,{link},", "4,Z,9d,,,3,"))
    assert starts(replan.solve(problem), "C") == {"C": start}


@pytest.mark.wide
def test_links_of_a_summary_bind_all_of_its_tasks(read):
    rows = "1,Permit,2d,@1,@2,,,1\n2,Build,,,,1,,1\n3,Left,1d,,,,,2\n4,Right,3d,,,,,2\n5,Open,1d,,,2,,1"
    problem = read(tasks(rows, header=HEADER.strip()))
    assert starts(replan.solve(problem), ["Right", "Open"]) == {"Right": "03-03T08", "Open": "03-08T08"}


def test_people_do_one_task_at_a_time_and_crews_share(read):
    def at_once(people, **keywords):
        problem = read(tasks(*(f"{k},T{k},1d,@1,@1,,{each}" for k, each in enumerate(people, 1))), **keywords)
        return not replan.check(problem).violations

    assert at_once(["a", "b;c"])
    assert not at_once(["a", "b;a"])
    assert not at_once(["crew a", "crew\u00a0a"])
    assert at_once(["a[50%]", "a[50%]", "sand[3 tons]", "sand[3 tons]"])
    assert not at_once(["a[200%]", "a", "a"])
    assert at_once(["a[200%]", "a", "a"], resources={"resource": ["a"], "capacity": [4]})


@pytest.mark.parametrize("dates", [("@1,@5", "@5,@7", "@8,@8"), ("@1,@5", "@6,@8", "@8,@8")])
@pytest.mark.parametrize("clock", [False, True])
def test_elapsed_work_may_start_as_a_week_closes_or_on_a_day_off(read, dates, clock):
    a, b, c = dates
    if clock:
        a, b, c = "@1 08:00,@5 17:00", b.replace(",", " 17:00,") + " 17:00", "@9 08:00,@9 17:00"
    problem = read(tasks(f"1,A,5d,{a},,", f"2,B,2ed,{b},1,", f"3,C,1d,{c},2,"), strict=True)
    assert replan.check(problem).violations == []


def test_gantt_project(read):
    header = "ID,Name,Begin date,End date,Duration,Completion,Predecessors,Outline number,Resources"
    rows = ["7,All,@1,@8,6,0,,1,", "0,A,@1,@3,3,0,,1.1,a;b", "4,B,@5,@8,2,0,0-FS=P1D,1.2,b", "2,M,@9,@9,0,0,7,2,"]
    problem = read(tasks(*rows, "", "", "ID,Name,e-mail,Phone", "0,a,,", header=header), strict=True)
    assert problem.items.names == ["A", "B", "M", "A FS+1d", "All (finish)"]
    assert replan.check(problem).violations == []


@pytest.mark.wide
def test_without_ids_predecessors_count_rows_and_summaries_are_told_by_their_dates(tmp_path):
    def day(number):
        return datetime(2027, 3, number)

    rows = [
        ["Task Name", "Duration", "Start", "Finish", "Predecessors", "Assigned To"],
        [],
        ["Phase", "4d", day(1), day(4)],
        ["A", "1d", day(1), day(1), None, "a"],
        ["B", "2d", day(3), day(4), "3FS +1d", "a"],
        ["B", "1d", day(5), day(5), 2],
    ]
    problem = replan.read(path := workbook(tmp_path / "sheet.xlsx", about=[["Exported today"]], plan=rows))
    assert problem.items.names[:3] == ["A", "B (4)", "B (5)"]
    assert [warning for warning in problem.warnings if "they span: Phase." in warning] == [*problem.warnings] != []
    replan.update(problem, set="A:duration=960", change_price=0).write_back(path.with_stem("new"))
    written = [*openpyxl.load_workbook(path.with_stem("new"))["plan"].values]
    assert [row[1:4] for row in written[2:4]] == [("5d", day(1), day(5)), ("2d", day(1), day(2))]
    assert written[5][2] == day(8)


def test_project_xml(read, tmp_path):
    def element(tag, **parts):
        return f"<{tag}>{''.join(f'<{name}>{text}</{name}>' for name, text in parts.items())}</{tag}>"

    link = "<PredecessorUID>8</PredecessorUID><Type>3</Type><LinkLag>4800</LinkLag><LagFormat>7</LagFormat>"
    a = element("Task", UID=8, ID=1, Name="A", Duration="PT16H0M0S", Start="2027-03-05T08:00:00", OutlineLevel=1)
    b = element("Task", UID=3, ID=2, Name="B", Duration="PT24H0M0S", PredecessorLink=link, OutlineLevel=1)
    people = element("Resources", Resource="<UID>1</UID><Name>a</Name><Type>1</Type>")
    people += element("Assignments", Assignment="<TaskUID>3</TaskUID><ResourceUID>1</ResourceUID><Units>1</Units>")
    text = f'<Project xmlns="http://schemas.microsoft.com/project"><Tasks>{a}{b}</Tasks>{people}</Project>'
    result = replan.solve(read(text, "plan.xml", strict=True))
    assert ("B", "a", "2027-03-08T08:00:00") in [(row["item"], row["resource"], row["start"]) for row in result.plan]
    with pytest.raises(replan.InputError, match="none to write back"):
        result.write_back(tmp_path / "new.xml")
    with pytest.raises(replan.InputError, match="not valid XML"):
        read(text[:-5], "plan.xml")


@pytest.mark.wide
def test_constraints_and_other_weeks(read):
    header = "ID,Name,Duration,Start,Finish,Predecessors,Constraint Type,Constraint Date"
    rows = ["1,A,6d,@1,@6,,As Soon As Possible,NA", "2,B,4d,@10,@13,1,Start No Earlier Than,@10"]
    problem = read(tasks(*rows, header=header), strict=True)
    assert any("Monday to Saturday" in note for note in problem.notes)
    assert starts(replan.solve(problem), "B") == {"B": "03-10T08"}


def test_without_dates_times_are_working_days(read):
    problem = read(tasks("A,1 wk,", "B,4 hrs,1FS+2d", header="Task,Duration,Predecessors"), strict=True)
    assert replan.solve(problem).profit == -7.5


@pytest.mark.wide
def test_an_overrun_is_written_back_and_as_a_calendar(read, tmp_path):
    result = replan.update(read(EXPORT), actual="Dig@..2027-03-05T17:00", now="2027-03-03T08:00", change_price=0)
    result.write_back(tmp_path / "new.csv")
    rows = [*csv.reader(io.StringIO((tmp_path / "new.csv").read_text()))]
    assert [row[2:5] for row in rows[1:4]] == [
        ["10 days", "Mon 3/1/27", "Fri 3/12/27"],
        ["5 days", "Mon 3/1/27", "Fri 3/5/27"],
        ["3d", "Wed 3/10/27", "Fri 3/12/27"],
    ]
    assert [row[5:] for row in rows] == [row[5:] for row in csv.reader(io.StringIO(EXPORT))]
    assert replan.check(replan.read(tmp_path / "new.csv", strict=True)).violations == []
    result.plan.write(tmp_path / "plan.ics")
    assert re.search(r"SUMMARY:Pour\s+DTSTART:20270310T080000\s+DTEND:20270312T17", (tmp_path / "plan.ics").read_text())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3d,", "3 Tage,", "row 4, column Duration: '3 Tage' is not a duration"),
        ('"5,6"', '"5,9"', "row 8, column Predecessors: '9' is not a task's ID"),
        ('"5,6"', "7", "row 8, column Predecessors: the task is its own predecessor"),
        (",,digger", ",5,digger", "the links form a cycle"),
        (",,digger", ",1,digger", "row 3, column Predecessors: Shell is linked with one of its own tasks"),
        (",,digger,2", ",,digger,two", "row 3, column Outline Level: 'two' is not a number"),
        ("6,Check", "5,Check", "row 7, column ID: '5' is listed twice"),
        ("Tue 3/9/27", "soon", "row 4, column Start: 'soon' is not a time"),
        ("3d,Tue 3/9/27", ",", "row 4, column Duration: the task has no duration"),
        ("3d,", "4d,", "the dates of these tasks do not fit their durations: Pour"),
        ("2FS+2 days", "2FS+3 days", "start earlier than their predecessors allow: Pour"),
        ("5FS-2 days", "", "have no predecessor and start late, and may now be planned earlier: Check"),
        (",1,,1", ",1,mason,1", "do not keep their people from other work: Cure"),
        (",,digger", ",,digger[300%]", "as large as any one task needs: digger 3"),
    ],
)
def test_nothing_is_misread_in_silence(read, old, new, message):
    assert old in EXPORT
    with pytest.raises(replan.InputError, match=re.escape(message)):
        read(EXPORT.replace(old, new, 1), strict=True)


def test_a_holiday_within_a_task_is_noticed(read):
    rows = ["1,A,2d,@1,@3,,a", "2,B,1d,@4,@4,1,a"]
    assert ["do not fit their durations: A." in warning for warning in read(tasks(*rows)).warnings] == [True]
    assert not read(tasks("0,Z,4h,@1,@1,,a", "1,A,2d,@1,@3,0,a", rows[1])).warnings


def test_an_empty_row_that_may_shift_the_links_is_pointed_out(read):
    for link, message in ((3, "are read as row numbers"), (2, "row 5, column Predecessors: '2' is not a task's row")):
        with pytest.raises(replan.InputError, match=f"{message}.*Rows without a task are counted too"):
            read(tasks("A,1,", ",,", "B,1,", f"C,1,{link}", header="Task,Duration,Predecessors"), strict=True)


def by_critical_path(seed):
    """A list with its earliest dates, as a tool would export it; and its finish. Times count half days."""
    rng, rows, spans = Random(seed), [], []

    def moment(half, *, ending):
        day, later = divmod(half - ending, 2)
        return f"{np.busday_offset('2027-03-01', day)} {[['08', '13'], ['12', '17']][ending][later]}:00"

    for number in range(1, 9):
        length, start, links = rng.randint(1, 7), 0, []
        for before in rng.sample(range(number - 1), min(number - 1, 2)):
            kind, lag = rng.choice(["FS", "FS", "SS", "FF", "SF"]), rng.choice([0, 0, 1, 4, -1, -4])
            start = max(start, spans[before][kind[0] == "F"] + lag - length * (kind[1] == "F"))
            links.append(f"{before + 1}{kind}{lag / 2:+}d")
        spans.append((start, start + length))
        dates = f"{moment(start, ending=False)},{moment(start + length, ending=True)}"
        rows.append(f"{number},T{number},{length / 2}d,{dates},{';'.join(links)},")
    return tasks(*rows), moment(max(end for _, end in spans), ending=True)


@pytest.mark.parametrize("seed", range(24))
def test_the_critical_path_method_gives_a_plan(read, seed):
    text, finish = by_critical_path(seed)
    problem = read(text, strict=True)
    own = replan.check(problem)
    assert own.violations == []
    assert own.profit == (datetime(2027, 3, 1, 8) - datetime.fromisoformat(finish)).total_seconds() / 60


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(6))
def test_no_plan_beats_the_critical_path_method(read, seed):
    problem = read(by_critical_path(seed)[0])
    assert replan.solve(problem).profit == replan.check(problem).profit
