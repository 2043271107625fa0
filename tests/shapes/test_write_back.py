"""A copy of the user's file has the new places, and nothing else is different."""

import codecs
import random
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

import replan
from replan import InputError
from replan.results.exports import written_back
from replan.tables.files.workbook_editing import MARK
from replan.tables.problems.plans import own_plan
from tests.support.files import workbook

COLUMN = {"item": "Case", "resource": "Room", "start": "From", "end": "To"}


def moved(path, hours, **keywords):
    """The file's cases, re-planned into one room with these hours."""
    rooms = [{"resource": hours[0], "start": hours[1], "end": hours[2]}]
    keywords = {"column": COLUMN, "free": ["resource", "start"], "fill": {"required": "true"}} | keywords
    problem = replan.read(path, resources=rooms, **keywords)
    return problem, replan.update(problem, path)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (("14/03/2027 08:00", "14/03/2027 09:00"), ("02/04/2027 13:05", "02/04/2027 14:05")),
        (("3/14/27 8:00 AM", "3/14/27 9:00 AM"), ("4/2/27 1:05 PM", "4/2/27 2:05 PM")),
        (("14.03.2027 08.00", "14.03.2027 09.00"), ("02.04.2027 13.05", "02.04.2027 14.05")),
        (("14-MAR-27 8h", "14-MAR-27 9h"), ("2-APR-27 13h05", "2-APR-27 14h05")),
        (("Sunday, March 14th, 2027 8am", "Sunday, March 14th, 2027 9am"),
         ("Friday, April 2nd, 2027 1:05pm", "Friday, April 2nd, 2027 2:05pm")),
        (("2027-03-14T08:00:00", "2027-03-14T09:00:00"), ("2027-04-02T13:05:00", "2027-04-02T14:05:00")),
        (("46460,3333333333", "46460,375"), ("46479,5451388889", "46479,5868055556")),
    ],
)  # fmt: skip
@pytest.mark.wide
def test_times_keep_their_spelling(tmp_path, before, after):
    text = 'Théâtres\r\n\r\nNote;Case;Room;From;To\r\n"a; b";hip;{};{};{}\r\n'
    (path := tmp_path / "list.csv").write_bytes(text.format("T1", *before).encode("cp1252"))
    _, result = moved(path, ("=T2", "2027-04-02 13:05", "2027-04-02 14:05"))
    assert written_back(result._scene) == ("list-new.csv", text.format("'=T2 ", *after).encode("cp1252"))


def test_a_date_column_and_offsets_follow_the_start(tmp_path):
    text = "Case\tDate\tRoom\tFrom\tTo\nhip\t{}\t{}\t{}\t{}"
    (path := tmp_path / "list.tsv").write_bytes(
        codecs.BOM_UTF16_LE + text.format("14/03/2027", "T1", "8:00", "9:00").encode("utf-16-le")
    )
    _, result = moved(path, ("T2", "2027-03-14 23:00", "2027-03-15 00:00"))
    assert written_back(result._scene)[1].decode("utf-16") == text.format("14/03/2027", "T2", "23:00", "0:00")
    path.write_text("Case\tRoom\tFrom\tTo\nhip\tT1\t2027-03-14T08:00+01:00\t2027-03-14T09:00+01:00\n")
    _, result = moved(path, ("T1", "2027-04-02 10:00", "2027-04-02 11:00"), time_zone="Europe/Berlin")
    assert b"\t2027-04-02T10:00+02:00\t2027-04-02T11:00+02:00\n" in written_back(result._scene)[1]


def test_dropped_added_and_cancelled_items(tmp_path):
    (old := tmp_path / "hosts.csv").write_text("VM,Owner,Host\na,ops,h1\nb,web,h1\ngone,web,h1\n")
    options = [{"item": name, "ram": ram, "profit": 9 - ram, "Owner": "db"} for name, ram in zip("abc", (2, 4, 1))]
    column = {"plan.item": "VM", "plan.resource": "Host"}
    problem = replan.Problem.from_tables(options, resources=[{"resource": "h1", "ram": 3}], column=column)
    replan.update(problem, old).write_back(tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text() == "VM,Owner,Host\na,ops,h1\nb,web,\nc,db,h1\n"
    assert replan.check(problem, tmp_path / "new.csv")


def test_rows_that_were_not_read_stay(tmp_path):
    (path := tmp_path / "vms.csv").write_text("item,site,ram,resource\na,x,2,h0\nb,y,2,h0\n")
    problem = replan.read(path, resources=[{"resource": "h1", "ram": 3}], where="site=x", free="resource")
    assert written_back(replan.update(problem, path)._scene)[1] == b"item,site,ram,resource\na,x,2,h1\nb,y,2,h0\n"


@pytest.mark.parametrize(
    ("text", "keywords", "copy"),
    [
        ("Who,p,q\nu,1,5\nv,4,2\n", {"grid": True, "fill": {"count": 1}}, "Who,p,q,resource\nu,1,5,q\nv,4,2,p\n"),
        ("item,profit\nu,1\nv,4\n", {"budget": {"count": 1}}, "item,profit\nv,4\n"),
        ("what,profit\nu,1\nv,4\n", {"budget": {"count": 1}, "number_rows": True}, "what,profit,item\nv,4,2\n"),
        ("item,resource,profit\nu,p,1\nu,q,3\n", {}, "item,resource,profit\nu,,1\nu,q,3\n"),
        (
            "item,duration\nu,60\n",
            {"resources": [{"resource": "T", "start": "08:00", "end": "09:00"}]},
            "item,duration,resource,start,end\nu,60,T,08:00:00,09:00:00\n",
        ),
    ],
)
def test_a_file_of_options_gets_the_places(tmp_path, text, keywords, copy):
    (path := tmp_path / "mine.csv").write_text(text)
    problem = replan.read(path, **keywords)
    (result := replan.solve(problem)).write_back(tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_text() == copy
    assert replan.check(problem, tmp_path / "copy.csv", result.plan).change == 0


def test_a_column_that_marks_the_chosen_rows_is_kept_up(tmp_path):
    (path := tmp_path / "bids.csv").write_text("item,profit,funded\nu,1,Yes\nv,4,No\n")
    problem = replan.read(path, budget={"count": 1}, where="old.funded=Yes")
    assert written_back(replan.update(problem, path)._scene)[1] == b"item,profit,funded\nu,1,No\nv,4,Yes\n"


def test_a_workbook_keeps_its_types_formulas_and_other_sheets(tmp_path):
    day = datetime(2027, 3, 14)
    rows = [["List"], [], [None, "Case", "Room", "Date", "From", "To", "Fee"]]
    rows += [[None, "hip", 101, day, time(8), time(9), "=2*3"], [None, "eye", 102, day, time(10), time(11), 4]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "list.xlsx", List=rows, Other=[[1], [2]]))
    (chart := BarChart()).add_data(Reference(book["Other"], 1, 1, 1, 2))
    book["Other"].add_chart(chart)
    book["List"].column_dimensions["B"].width = 31
    book.save(path)
    _, result = moved(path, ("102", "2027-03-14 09:00", "2027-03-14 11:00"))
    for _ in range(2):
        with pytest.warns(UserWarning, match="has charts"):
            result.write_back(tmp_path / "new.xlsx")
    sheet = (copy := openpyxl.load_workbook(tmp_path / "new.xlsx"))["List"]
    assert [cell.value for cell in sheet[4]] == [None, "hip", 102, day, time(9), time(10), "=2*3"]
    assert [cell.coordinate for row in sheet for cell in row if cell.fill.fgColor.rgb == MARK] == ["C4", "E4", "F4"]
    assert copy.sheetnames == ["List", "Other"] and sheet.column_dimensions["B"].width == 31


def test_text_stays_text_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "vms.xlsx", vms=[["item", "ram", "resource"], ["a", 1, 7], ["b", 2, 7], ["Total", 3]])
    hosts = [{"resource": "=1+1", "ram": 1}, {"resource": "007", "ram": 2}]
    problem = replan.read(path, resources=hosts, free="resource", fill={"required": "true"})
    replan.update(problem, path).write_back(tmp_path / "new.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "new.xlsx").active
    assert [(sheet[at].value, sheet[at].data_type) for at in ("C2", "C3")] == [("=1+1", "s"), ("007", "s")]


def test_the_original_is_never_written_over(tmp_path):
    (path := tmp_path / "mine.csv").write_text("item,profit\nu,1\n")
    (tmp_path / "link.csv").symlink_to(path)
    result = replan.solve(path)
    for target, cause in ((path, "was read from"), (tmp_path / "link.csv", "was read from"), ("x.xlsx", "end in .csv")):
        with pytest.raises(InputError, match=cause):
            result.write_back(target)
    with pytest.raises(InputError, match="none to write back"):
        replan.solve(replan.Problem.from_tables([{"item": "u"}])).write_back(tmp_path / "x.csv")


ROTA = "Ward 5\nName;Band;Mon;Tue;Wed;Total\nn1;5;{};E;-;{}\nn2;6;{};-;AL;{}\n{}Total;;1;1;0;2\n"


def test_a_rota_comes_back_as_it_was_laid_out(tmp_path):
    (path := tmp_path / "rota.csv").write_text(ROTA.format("L", 2, "-", 0, ""))
    rules = [{"rule": "one", "per": "resource", "max": 1}, {"rule": "not", "where": "resource=n2; shift=E"}]
    problem = replan.read(path, rota=True, off="AL", rules=rules)
    copy = written_back(replan.update(problem, own_plan(problem))._scene)[1]
    assert copy.decode() == ROTA.format("-", 1, "L", 1, "")
    rules.append({"rule": "none", "where": "resource=n2"})
    rules.append({"rule": "stay", "where": "resource=bank; shift=E"})
    problem = replan.read(path, rota=True, off="AL", rules=rules, resources=[{"resource": "bank", "Band": "4"}])
    copy = written_back(replan.update(problem, own_plan(problem))._scene)[1]
    assert copy.decode() == ROTA.format("-", 1, "-", 0, "bank;4;L;;;\n")


def test_a_rota_whose_days_are_formulas_can_be_read_again(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(path := tmp_path / "rota.xlsx") as book:
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": "ddd d mmm"})
        sheet.write_row(0, 0, ["Name", 46447], dated)
        sheet.write_formula(0, 2, "=B1+1", dated, 46448)
        sheet.write_formula(0, 3, "=C1+1", dated, 46449)
        sheet.write(0, 4, "Total")
        sheet.write(1, 0, "n1")
        sheet.merge_range(1, 1, 1, 3, "N")
        sheet.write(2, 0, "n2")
        for row, count in ((1, 3), (2, 0)):
            sheet.write_formula(row, 4, f"=COUNTA(B{row + 1}:D{row + 1})", None, count)
    rules = [{"rule": "not", "where": "resource=n1; day=2027-03-02"}]
    problem = replan.read(path, rota=True, rules=rules)
    replan.update(problem, own_plan(problem)).write_back(tmp_path / "new.xlsx")
    assert replan.check(problem, tmp_path / "new.xlsx", path).change == 1
    rows = [*openpyxl.load_workbook(tmp_path / "new.xlsx", data_only=True).active.values]
    assert rows[1:] == [("n1", "N", None, "N", 2), ("n2", None, "N", None, 1)]
    assert openpyxl.load_workbook(tmp_path / "new.xlsx").active["C1"].value == "=B1+1"


def saved(tmp_path, rng, rows):
    if rng.random() < 0.4:
        return workbook(tmp_path / "mine.xlsx", Sheet=rows)
    form = rng.choice(["%d/%m/%Y %H:%M", "%Y-%m-%d %H:%M:%S", "%d %b %Y %I:%M %p", "%m/%d/%y %H:%M"])
    lines = [[cell.strftime(form) if isinstance(cell, datetime) else str(cell or "") for cell in row] for row in rows]
    (tmp_path / "mine.csv").write_text("".join(";".join(line) + "\n" for line in lines))
    return tmp_path / "mine.csv"


@pytest.mark.parametrize("seed", range(48))
@pytest.mark.wide
def test_a_list_reads_back_as_the_new_plan(tmp_path, seed):
    rng, first = random.Random(seed), datetime(2027, 3, 14, 8)
    rows = [["Week 11"]] * rng.randrange(2) + [["Case", "Fee", "Room", "From", "To"]]
    for k in range(rng.randint(2, 6)):
        start = first + timedelta(minutes=90 * (k // 2))
        rows.append([f"c{k}", rng.randint(1, 9), f"T{k % 2}", start, start + timedelta(minutes=rng.choice([45, 90]))])
    opens = first + timedelta(days=rng.choice([0, 0, 19]), minutes=rng.choice([0, 35, 600]))
    hours = (rng.choice(["T1", "T9"]), opens, opens + timedelta(minutes=rng.choice([100, 400])))
    problem, result = moved(path := saved(tmp_path, rng, rows), hours, fill={}, column=COLUMN | {"profit": "Fee"})
    result.write_back(copy := tmp_path / f"copy{path.suffix}")
    verdict = replan.check(problem, copy, result.plan)
    assert verdict and verdict.change == 0 and verdict.profit == result.profit


@pytest.mark.parametrize("seed", range(36))
def test_a_rota_reads_back_as_the_new_plan(tmp_path, seed):
    rng = random.Random(seed)
    days = rng.choice([["Mon", "Tue", "Wed", "Thu"], [1, 2, 3, 4], [datetime(2027, 3, 14 + k) for k in range(4)]])
    rows = [["Name", *days], *([f"n{k}", *rng.choices(["E", "e", "L", "AL", None, None], k=4)] for k in range(4))]
    rows[1][1] = "E"
    path = saved(tmp_path, rng, [list(row) for row in zip(*rows)] if rng.random() < 0.5 else rows)
    keywords = {"rota": True, "off": "AL", "resources": [{"resource": "bank"}]}
    problem = replan.read(path, **keywords, rules=[{"rule": "sick", "where": "resource=n0"}])
    (result := replan.update(problem, own_plan(problem))).write_back(copy := tmp_path / f"copy{path.suffix}")
    assert replan.check(problem, copy, result.plan).change == 0 < result.change
    assert replan.check(problem, copy, path).change == result.change
    assert {*replan.read(copy, **keywords).items.names} == {*problem.items.names}
