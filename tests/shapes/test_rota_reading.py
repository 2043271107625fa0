"""Rotas as planners lay them out, and what is said about those that cannot be read."""

import math
from datetime import datetime
from itertools import pairwise

import openpyxl
import polars as pl
import pytest

import replan
from replan import InputError
from replan.tables.problems.plans import own_plan, read_plan
from replan.tables.shapes.rota import day_span
from tests.support.files import workbook

BODY = "n1,E,E,,L\nn2,L,AL,E,\nn3,E,L,L,E\n"
SHIFTS = [{"n1": "E", "n2": "L", "n3": "E"}, {"n1": "E", "n3": "L"}, {"n2": "E", "n3": "L"}, {"n1": "L", "n3": "E"}]
DATES = ["2027-02-27", "2027-02-28", "2027-03-01", "2027-03-02"]
PLAIN = f"Name,{','.join(DATES)}\n{BODY}"


def saved(tmp_path, text, name="rota.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def rota(tmp_path, text, **keywords):
    return replan.read(saved(tmp_path, text), rota=True, **{"off": "AL"} | keywords)


def held(problem):
    """Each day's label, with who has which shift."""
    old, days = read_plan(problem, own_plan(problem), "the old plan", old=True), {}
    for item, person in zip(old.item.tolist(), old.resource_names):
        row = problem.source.cells.row(item, named=True)
        days.setdefault(row["day"], {})[person] = row["shift"]
    return days


@pytest.mark.parametrize(
    ("header", "days"),
    [
        (f"Name,{','.join(DATES)}", DATES),
        ("Ward 5 rota\n\n,27/02/2027,28/02/2027,01/03/2027,02/03/2027", DATES),
        ("Staff,2/27/27,2/28/27,3/1/27,3/2/27\n,Sat,Sun,Mon,Tue", DATES),
        (",Sat,Sun,Mon,Tue\nName,27-Feb-27,28-Feb-27,1-Mar-27,2-Mar-27", DATES),
        ("Name,46445,46446,46447,46448", DATES),
        (",February 2027,,March 2027,\nName,27,28,1,2\n,Sa,Su,Mo,Tu", DATES),
        ("Rota for 2027\nName,Sat 27 Feb,Sun 28 Feb,Mon 1 Mar,Tue 2 Mar", DATES),
        ("Dienstplan Februar 2027\nName,27,28,1,2\n,Sa,So,Mo,Di", DATES),
        ("Week commencing 27 February 2027\nName,Saturday,Sunday,Monday,Tuesday", DATES),
        ('Name,"Sat\n27/02/2027","Sun\n28/02/2027","Mon\n01/03/2027","Tue\n02/03/2027"', DATES),
        ("Nom,sam. 27 févr. 2027,dim. 28 févr. 2027,lun. 1 mars 2027,mar. 2 mars 2027", DATES),
        ("From,27/02/2027,to,02/03/2027\nName," + ",".join(DATES), DATES),
        ("Name,01/03/2027,02/03/2027,03/03/2027,04/03/2027", [f"2027-03-0{k}" for k in "1234"]),
        ("Name,03/01/2027,03/02/2027,03/03/2027,03/04/2027", [f"2027-03-0{k}" for k in "1234"]),
        ("Christmas 2027\nName,30 Dec,31 Dec,1 Jan,2 Jan\n,Wed,Thu,Fri,Sat", None),
        ("Name,Sat - 27/02,Sun - 28/02,Mon - 01/03,Tue - 02/03", ["27 Feb", "28 Feb", "1 Mar", "2 Mar"]),
        ("Name,27/2,28/2,1/3,2/3", ["27 Feb", "28 Feb", "1 Mar", "2 Mar"]),
        (",Feb,,Mar,\nName,27,28,1,2", ["27 Feb", "28 Feb", "1 Mar", "2 Mar"]),
        ("Name,Sat,Sun,Mon,Tue", ["Sat", "Sun", "Mon", "Tue"]),
        (",Sat,Sun,Mon,Tue\nName,,,,", ["Sat", "Sun", "Mon", "Tue"]),
        ("Name,1,2,3,4", ["1", "2", "3", "4"]),
        ("Printed 3 March 2027\nName,Day 1,Day 2,Day 3,Day 4", ["Day 1", "Day 2", "Day 3", "Day 4"]),
    ],
)
def test_days_are_read_in_the_usual_spellings(tmp_path, header, days):
    problem = rota(tmp_path, f"{header}\n{BODY}")
    assert held(problem) == dict(zip(days or ["2026-12-30", "2026-12-31", "2027-01-01", "2027-01-02"], SHIFTS))
    assert problem.resources == ["n1", "n2", "n3"] and not problem.warnings
    steps = sorted({*problem.timing.start})
    assert {later - earlier for earlier, later in pairwise(steps)} == {*problem.timing.duration}


@pytest.mark.parametrize(
    "text",
    [
        "Ward 5\nDate,Day,n1,n2,n3,On duty\n2027-02-27,Sat,E,L,E,3\n2027-02-28,Sun,E,AL,L,2\n"
        "2027-03-01,Mon,,E,L,2\n2027-03-02,Tue,L,,E,2\nTotal,,3,2,4,9\n",
        PLAIN + "Earlies,2,1,1,1\nTotal,3,2,2,2\n\nKey\nE,Early\nL,Late\n",
        PLAIN.replace("n3,E,L,L,E", "n3,e, l ,L,E").replace("E,,L", "E,-,L").replace("AL", "al").replace(",", ";"),
        "No.,Name,Band,{},{},{},{},Total\n,Seniors\n1,n1,6,E,E,,L,3\n2,n2,6,L,AL,E,,2\n,Juniors\n3,n3,5,E,L,L,E,4\n".format(*DATES),
        "Name,{},{}\nn1,E,E\nn2,L,AL\nn3,E,L\n\nName,{},{}\nn1,,L\nn2,E,\nn3,L,E\n".format(*DATES),
        PLAIN.replace("n3", f"\nName,{','.join(DATES)}\nn3"),
        PLAIN.replace("\n", "\n\n"),
        "sep=,\n" + PLAIN.replace(",,", ",None,"),
        ",,,Sat,Sun,Mon,Tue,\nEmployee ID,Name,Total nights,{},{},{},{},Pay 1-15\n".format(*DATES)
        + "A1,n1,0,E,E,,L,90\nA2,n2,0,L,AL,E,,60\nA3,n3,0,E,L,L,E,120\n",
        "n1,Date,Remarks,n2,n3\nE,{},audit,L,E\nE,{},,AL.,L\n,{},,E,L\nL,{},,,E\n".format(*DATES),
        "n1,n2,n3,Date\nE,L,E,{}\nE,\uff21\uff2c,L,{}\n,E,L,{}\nL,,E,{}\n".format(*DATES),
    ],
)  # fmt: skip
def test_layouts_give_the_same_rota(tmp_path, text):
    problem = rota(tmp_path, text)
    assert held(problem) == dict(zip(DATES, SHIFTS))
    assert problem.resources == ["n1", "n2", "n3"] and not problem.warnings


def test_weeks_of_weekday_names_follow_each_other(tmp_path):
    problem = rota(tmp_path, "Name,M,T,W,T,F,M,T,W,T,F\nn1,E,E,E,E,E,L,L,L,L,L\n")
    assert problem.timing.start.tolist() == [1, 2, 3, 4, 5, 8, 9, 10, 11, 12]
    assert problem.source.cells["weekday"][3] == "Thursday" and problem.source.cells["week"][5] == "2"
    stacked = rota(tmp_path, "Name,Mon,Tue,Wed\nn1,E,E,E\nName,Mon,Tue,Wed\nn1,L,L,L\n")
    assert stacked.items.names[2:4] == ["Wed E", "Mon#2 L"]


def test_a_workbook_has_merged_months_and_merged_leave(tmp_path):
    rows = [["Ward 5"], [None, None, datetime(2027, 2, 1), None, datetime(2027, 3, 1)], [None, "Name", 27, 28, 1, 2]]
    rows += [[None, "n1", "E", "E", None, "L"], [None, "n2", "AL", None, None, "E"]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "rota.xlsx", Notes=[["read me"]], Spring=rows))
    for cells in ("A1:F1", "C2:D2", "E2:F2", "C5:E5"):
        book["Spring"].merge_cells(cells)
    book.save(path)
    problem = replan.read(path, rota=True, off=["AL"])
    assert held(problem) == {DATES[0]: {"n1": "E"}, DATES[1]: {"n1": "E"}, DATES[3]: {"n1": "L", "n2": "E"}}
    assert problem.resource_source.cells.row(1) == ("n2", "2027-03-02T00:00", "2027-03-03T00:00")


def test_a_frame_is_a_rota_too():
    frame = pl.read_csv(PLAIN.encode())
    assert held(replan.Problem.from_tables(frame, rota=True, off="AL")) == dict(zip(DATES, SHIFTS))


def test_other_columns_and_a_table_of_staff_describe_people(tmp_path):
    text = "Team,Who,Hours,Start,Mon,Tue,Wed\nred,n1,37.5,2019-04-01,N,N,\nred,n2,20,2021-01-04,,,N\n"
    staff = [{"resource": "n2", "nights": "yes"}, {"resource": "bank-1", "nights": "yes"}]
    rules = [
        {"rule": "nights", "where": "shift=n; resource.nights!=yes"},
        {"rule": "few", "where": "resource.hours<30"},
    ]
    problem = rota(tmp_path, text, resources=staff, rules=rules)
    assert not problem.warnings
    assert {row["resource"] for row in replan.solve(problem).plan} == {"bank-1"}
    assert rota(tmp_path, text.replace("red", "blue", 1), column={"resource": "Team"}).resources == ["blue", "red"]


def test_people_who_are_away_are_not_offered_the_day(tmp_path):
    problem = rota(tmp_path, "Name,Mon,Tue,Wed\nn1,E,E,E\nn2,AL,sick,AL\n", off="al, Sick")
    plan = [{"item": f"{day} E", "resource": "n2", "start": k} for k, day in enumerate(["Mon", "Tue", "Wed"], 1)]
    assert len(replan.check(problem, plan).violations) == 3


def test_equal_shifts_are_no_change_when_only_their_names_differ(tmp_path):
    problem = rota(tmp_path, PLAIN)
    moved = saved(tmp_path, PLAIN.replace("n1,E", "n1,L").replace("n2,L", "n2,E"), "new.csv")
    assert replan.read(moved, rota=True, off="AL").items.index.keys() == problem.items.index.keys()
    later = saved(tmp_path, PLAIN.replace("n1,E", "n1,") + "n4,E,,,\n", "later.csv")
    wider = rota(tmp_path, PLAIN + "n4,,,,\n")
    assert replan.check(wider, later, own_plan(wider)).change == 1
    assert replan.check(problem, moved, own_plan(problem)).change == 2


def test_a_fresh_sheet_with_a_shift_less_changes_nothing_else(tmp_path):
    problem = rota(tmp_path, PLAIN)
    old = replan.update(problem, own_plan(problem)).plan
    assert replan.update(rota(tmp_path, PLAIN.replace("n1,E", "n1,AL")), old).change == 0


def test_a_rota_without_rules_says_so(tmp_path):
    problem = rota(tmp_path, PLAIN)
    assert ["no rules" in warning for warning in replan.update(problem, own_plan(problem)).warnings] == [True]
    ruled = rota(tmp_path, PLAIN, rules=[{"rule": "few", "per": "resource", "max": 4}])
    assert not replan.update(ruled, own_plan(ruled)).warnings


def test_codes_that_look_like_leave_are_pointed_out(tmp_path):
    (warning,) = rota(tmp_path, PLAIN.replace("E,,L", "E,OFF,L")).warnings
    assert "--off" in warning and "AL,OFF" in warning


def test_a_code_may_mean_free_and_comes_back_where_a_shift_has_left(tmp_path):
    problem = rota(tmp_path, "Name,Mon,Tue,Wed\nn1,E,X,E\nn2,AL,E,AL\nn3,x,X,X\n", free="x")
    replan.update(problem, close="n1@Mon..Mon").write_back(tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text() == "Name,Mon,Tue,Wed\nn1,X,X,E\nn2,AL,E,AL\nn3,E,X,X\n"


def test_a_list_with_a_row_for_each_date_is_not_taken_for_a_rota(tmp_path):
    text = "Date,Room,Surgeon\n2027-03-01,T1,north\n2027-03-02,T1,south\n2027-03-03,T2,north\n"
    with pytest.raises(InputError, match="no column named item"):
        replan.read(saved(tmp_path, text))


def test_days_of_events_and_of_now_are_spelt_as_in_the_sheet(tmp_path):
    problem = rota(tmp_path, "Name,Sat 27/2/27,Sun 28/2/27,Mon 1/3/27,Tue 2/3/27\n" + BODY, time_zone="Asia/Tokyo")
    start, day = problem.timing.start[0], 86_400
    assert day_span(problem, "28/2/27", "Mon") == (start + day, start + 3 * day)
    assert day_span(problem, None, "2027-02-27") == (-math.inf, start + day)
    assert day_span(problem, "2 March", None) == (start + 3 * day, math.inf)
    for first, last, cause in (("Fri", None, "no day"), ("Mon", "Sat", "before"), ("2028-01-01", None, "none of")):
        with pytest.raises(InputError, match=cause):
            day_span(problem, first, last)
    named = rota(tmp_path, "Name,Sat,Sun,Mon,Tue\n" + BODY)
    swapped = saved(tmp_path, "Name,Sat,Sun,Mon,Tue\nn1,E,L,,L\nn2,L,AL,E,\nn3,E,E,L,E\n", "new.csv")
    assert replan.check(named, swapped, own_plan(named), now="Sun")
    assert not replan.check(named, swapped, own_plan(named), now="Monday")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BODY, "needs a header with its days"),
        (PLAIN + "n1,,,E,\n", "row 5, column A: 'n1' is also in row 2"),
        (PLAIN + ",,,E,\n", "row 5, column A: these shifts have no person"),
        (PLAIN.replace("02-28", "02-27"), "row 1, column C: this day is also in row 1, column B"),
        (PLAIN.replace("02-28", "02-30"), "row 1, column C: '2027-02-30' is no day"),
        (PLAIN.replace("2027-02-28", "tbc"), "row 1, column C: 'tbc' is no day like the others"),
        (PLAIN.replace("AL", "#REF!"), "row 3, column C: '#REF!' is a spreadsheet's error"),
        (PLAIN.replace("n2", '"n2'), "row 3: a quotation mark"),
        ("Name,Mon,Tue,Wed\nn1,,,\n", "has no shifts"),
        ("Name,Mon,Tue,Wed\n", "no people"),
        ("Name,01/02/2027\nn1,E\n", "pass --date-order"),
    ],
)
def test_a_faulty_rota_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        rota(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ward 5\n" + PLAIN, "looks like a rota"),
        ("Day,n1,n2\nMon,E,L\nTue,E,L\nWed,L,E\n", "looks like a rota"),
        ("hip,08:00,10:00,900\nknee,10:00,12:00,700\neye,12:00,13:00,300\n", "no header"),
    ],
)
def test_a_file_of_another_shape_gets_one_message(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        replan.read(saved(tmp_path, text))
    assert "\n" not in str(error.value)


def test_flags_that_make_no_sense_for_a_rota_are_refused(tmp_path):
    with pytest.raises(InputError, match="needs --rota"):
        replan.read(saved(tmp_path, PLAIN), off="AL")
    with pytest.raises(InputError, match="either --rota or --grid"):
        rota(tmp_path, PLAIN, grid=True)
