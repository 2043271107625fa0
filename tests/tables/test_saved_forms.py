"""However a table was saved, it means what the clean one means."""

import csv
import io
import pickle
import re
import unicodedata

import pandas as pd
import polars as pl
import pytest

import replan
from tests.support.files import meaning, workbook, write

SCHEDULE = {
    "options": "item,resource,start,end,profit,cost,required\n"
    "café,Côté,2027-03-14 08:00,2027-03-14 13:30,1234.5,12000,true\n"
    "007,2,2027-03-02 08:00,2027-03-02 15:30,20.25,300,false\n"
    "7,2,2027-03-03 09:00,2027-03-03 12:30,7,5,false\n",
    "resources": "resource,start,end\nCôté,2027-03-14 08:00,2027-03-14 18:00\n2,2027-03-02 08:00,2027-03-03 18:00\n",
    "conflicts": "a,b\ncafé,007\n7,café\n",
    "budgets": "budget,limit\ncost,12300.5\ncount,2\n",
    "old": "item,resource,start\ncafé,Côté,2027-03-14 08:00\n7,2,2027-03-03 09:00\n",
}
COVER = {
    "options": "item,cost\ncafé,1\n7,2\n",
    "elements": "element,profit\nrué,1200.5\n2,30\n",
    "covers": "item,element\ncafé,rué\n7,2\n",
    "old": "item,cost\ncafé,1\n7,2\n",
}
ASSIGN = {
    "options": "item,ram\ncafé,1500.5\n7,2\n",
    "resources": "resource,ram\nhôte,64000.5\n2,1200.5\n",
    "old": "item,resource\ncafé,hôte\n7,2\n",
}


def rewritten(text, **style):
    csv.writer(file := io.StringIO(), **style).writerows(csv.reader(io.StringIO(text)))
    return file.getvalue()


def german(text):
    return re.sub(r"(\d+)(\d{3}),", r"\1.\2,", text.replace(",", ";").replace(".", ","))


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "mixed line ends": lambda text: text.replace("\n", "\r", 1).replace("\n", "\r\n", 1),
    "decimal commas": german,
    "bars": lambda text: text.replace(",", "|"),
    "stated separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "space before quotes": lambda text: rewritten(text, quoting=csv.QUOTE_ALL).replace(",", ", "),
    "odd spaces": lambda text: text.replace(",", "\xa0, \u200b"),
    "shouted header": header(lambda names: names.upper().replace(",", " , ")),
    "title": lambda text: "Week 11, final\n\nExported by,Ana\n,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n  \n,\n"),
    "trailing separators": lambda text: header(lambda names: names.rstrip(","))(text.replace("\n", ",,\n")),
    "totals": lambda text: text + "Total\n",
    "fenced": lambda text: f"```csv\n{text}```\n",
    "currency": lambda text: re.sub(r"(\d+)(\d{3}\.5)", r'"$\1,\2"', text),
    "month first": lambda text: re.sub(r"2027-0(3)-0?(\d+)", r"\1/\2/27", text),
    "day first": lambda text: re.sub(r"2027-(03)-(\d+)", r"\2.\1.2027", text),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("tables", [SCHEDULE, COVER, ASSIGN], ids=["schedule", "cover", "assign"])
def test_every_table_in_every_form(tmp_path, tables, form):
    clean = write(tmp_path / "clean", **tables)
    saved = write(tmp_path / "[é] (copy)*", **{name: FORMS[form](text) for name, text in tables.items()})
    assert meaning(replan.read(saved), saved / "old.csv") == meaning(replan.read(clean), clean / "old.csv")


@pytest.mark.parametrize("tables", [SCHEDULE, COVER, ASSIGN], ids=["schedule", "cover", "assign"])
def test_every_format_of_file(tmp_path, tables):
    clean = write(tmp_path / "clean", **tables)
    expected = meaning(replan.read(clean), clean / "old.csv")
    frames = {name: pl.read_csv(text.encode(), try_parse_dates=True).rename(str.title) for name, text in tables.items()}
    sheets = {name.title(): [["A title"], [], frame.columns, *frame.rows()] for name, frame in frames.items()}
    book = workbook(tmp_path / "all [1].xlsx", Notes=[["hello"]], **sheets)
    assert meaning(replan.read(book), f"{book}#old") == expected
    for ending, save in (("xlsx", pl.DataFrame.write_excel), ("parquet", pl.DataFrame.write_parquet)):
        (folder := tmp_path / f"[{ending}]").mkdir()
        for name, frame in frames.items():
            save(frame, folder / f"{name}.{ending}")
        assert meaning(replan.read(folder), folder / f"old.{ending}") == expected
    in_pandas = {name: pd.DataFrame(frame.to_dict(as_series=False)) for name, frame in frames.items()}
    old, in_pandas["options"] = in_pandas.pop("old"), in_pandas["options"].set_index("Item")
    assert meaning(pickle.loads(pickle.dumps(replan.Problem.from_tables(**in_pandas))), old) == expected


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("東京", "cp932"), ("北京", "gbk")]
)
def test_a_code_page_is_asked_for_and_never_spoils_unicode(tmp_path, name, encoding):
    write(tmp_path, options=f"item\n{name}\n".encode(encoding), old=f"item\n{name}\n")
    with pytest.raises(replan.InputError, match=r"options.csv, row 2: .*--encoding"):
        replan.read(tmp_path)
    problem = replan.read(tmp_path, encoding=encoding)
    assert problem.items.names == [name] and replan.check(problem, tmp_path / "old.csv")


@pytest.mark.parametrize(
    ("tables", "items", "note"),
    [
        ({"options": "item\ncafé\n".encode("cp1252")}, ["café"], "read as cp1252"),
        ({"options": "item,profit\na,1\nb,2.5\nTOTAL,3.5\n"}, ["a", "b"], "Row 4 of .* holds totals"),
        ({"options": "item,profit\na,1\nb,2\n,3\n"}, ["a", "b"], "holds totals"),
        ({"options": "item,profit\na,1\nb,2\nsum,9\n"}, ["a", "b", "sum"], "'sum' is read as an id"),
        ({"options": "item,profit\na,1\nSubtotal,1\nb,2\n"}, ["a", "Subtotal", "b"], "row 3, column item"),
        ({"options": "item,size\na,1\nb,2\nPrinted today\n"}, ["a", "b", "Printed today"], "row 4, column item"),
        ({"options": "item,profit\n,EUR\na,1\n"}, ["a"], "Row 2 of .* holds units"),
        ({"options": "Items\nitem,profit\na,1\n"}, ["a"], "header of .* is in row 2"),
        ({"options": "item,Profit (€)\na,1\n"}, ["a"], r'--column profit="Profit \(€\)"'),
        ({"options": "item,move cost\na,1\n"}, ["a"], "--column move_cost="),
        ({"options": "item\na\n", "conflict": "a,b\na,a\n"}, ["a"], "conflict.csv is not read.*--conflicts"),
        ({"options": "item\n007\nb\n", "conflicts": "a,b\nb,7\n"}, ["007", "b"], "'7' at row 2, .*not '007'"),
        ({"options": "item,ram\na,8 banks\n", "resources": "resource,ram\nr,9 banks\n"}, ["a"], "ram is no capacity"),
    ],
)
def test_what_is_skipped_or_assumed_is_noted(tmp_path, tables, items, note):
    problem = replan.read(write(tmp_path, **tables))
    assert problem.items.names == items and re.search(note, "\n".join(problem.notes))


def test_a_stray_quotation_mark_swallows_no_row(tmp_path):
    problem = replan.read(write(tmp_path, options='item,profit\n5" pipe,1\n6" pipe,2\n"a\nb",3\n'))
    assert problem.items.names == ['5" pipe', '6" pipe', "a\nb"]


def test_ids_match_as_text_or_numbers_and_in_either_unicode_form():
    options = {"item": [7, "8"], "resource": [1.0, "1.0"], "duration": [1, 1], "uses": ["Zoe\u0308 | 1.0", "Zoë"]}
    problem = replan.Problem.from_tables(options, resources={"resource": ["1"]}, conflicts={"a": ["7.0"], "b": [8.0]})
    assert problem.options.resource.tolist() == [0, 0] and problem.conflicts.tolist() == [[0, 1]]
    assert problem.uses.names == ["Zoë", "1.0"] and problem.uses.resource.tolist() == [-1, 0]


def test_tables_by_path_and_columns_by_table(tmp_path):
    write(
        tmp_path,
        cases="Case,Room,Booked  Time,Note,Note,Team\nx,1,30,a,b,C1\ny,1,45,c,d,C1\n",
        rooms="Theatre,Start,End,Team\n1,0,60,1\n",
        limits="budget,limit\nbooked time,100\n",
    )
    column = {"item": "case", "Profit": "booked time", "duration": "Booked Time", "resource": "Room"}
    problem = replan.read(
        tmp_path / "cases.csv",
        resources=tmp_path / "rooms.csv",
        budgets=tmp_path / "limits.csv",
        budget={"count": 1},
        column=column | {"resources.resource": "Theatre", "plan.start": "From"},
    )
    verdict = replan.check(problem, [{"Case": "y", "Room": 1, "From": 15}])
    assert verdict and verdict.profit == 45 and [b["used"] for b in verdict.budgets.values()] == [45, 1]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("Item No,profit\na,1\n", {}, 'pass --column item="Item No"'),
        ("Case ID\na\n", {"column": {"item": "CaseID"}}, "the nearest is Case ID"),
        ("item,profit,Profit\na,1,2\n", {}, "two columns named profit"),
        ("item,resource\na,#N/A\n", {}, "row 2, column resource: '#N/A' is a spreadsheet's error"),
        ('title\n\nitem,profit\n"a,1\nb,2\n', {}, "row 4: a quotation mark"),
        ("item\nZoë\nRené\n".encode() + b"Jos\xe9\n", {}, "row 4: a character is not UTF-8"),
        ("item\na\n", {"encoding": "klingon"}, "no encoding named"),
        ("item\na\n", {"decimal": "dash"}, "point or comma"),
        ("item\na\n", {"date_order": 3}, "day-first, month-first"),
    ],
)
def test_the_cause_and_the_cure_are_named(tmp_path, text, keywords, message):
    with pytest.raises(replan.InputError, match=message):
        replan.read(write(tmp_path, options=text), **keywords)


def test_one_file_as_problem_and_plan_is_mapped_the_same_way(tmp_path):
    path = write(tmp_path, log="item,Start,Booked,duration\na,9:10,9:00,30\n") / "log.csv"
    problem = replan.read(path, column={"start": "Booked"})
    assert replan.check(problem, path) and replan.check(problem, replan.solve(problem).plan)


def test_a_plan_without_our_columns_is_never_taken_for_an_empty_one(tmp_path):
    with pytest.raises(replan.InputError, match="no column named item"):
        replan.check(write(tmp_path, options="item\na\n", old="case,\nb,\na,late\n"), tmp_path / "old.csv")


def test_faults_of_several_rows_columns_and_tables_come_at_once(tmp_path):
    options = "item,start,end,profit,cost\na,5,1,,2\nb,0,1,#DIV/0!,lots\n,0,1,x,1\n"
    write(tmp_path, options=options, budgets="budget,limit\ncost,3\n", conflicts="a,b\na,\n")
    with pytest.raises(replan.InputError) as caught:
        replan.read(tmp_path)
    assert sorted(re.findall(r"(\w+)\.csv, row (\d), column (\w+)", str(caught.value))) == [
        ("conflicts", "2", "b"),
        ("options", "2", "end"),
        ("options", "2", "profit"),
        ("options", "3", "cost"),
        ("options", "3", "profit"),
        ("options", "4", "item"),
        ("options", "4", "profit"),
    ]
