from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pytest

import replan
from tests.support.files import write

HEADER = "item,resource,start,end,profit\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"options": HEADER + "a,R,0,1,2\nb,R,0,1,\n"}, "options.csv, row 3, column profit: the cell is empty"),
        ({"options": HEADER + "a,R,0,1,2\n\nb,R,0,1,lots\n"}, "row 4, column profit: 'lots' is not a number"),
        ({"options": HEADER + "a,R,0,1,nan\n"}, "row 2, column profit: 'nan' is not a number"),
        ({"options": HEADER + "a,R,5,1,2\n"}, "row 2, column end: '1' is before the start"),
        ({"options": HEADER + "a,R,soon,1,2\n"}, "row 2, column start: 'soon' is not a time"),
        ({"options": HEADER + "a,R,2026-03-02 08:00,9,2\n"}, "row 2, column end: '9' is a number, but"),
        ({"options": HEADER + ",R,0,1,2\n"}, "row 2, column item: the cell is empty"),
        ({"options": HEADER + "a,R,0,1,2,3\n"}, "row 2: it has 6 cells"),
        ({"options": "items,start,end\na,0,1\n"}, "--column item=items"),
        ({"options": "item,duration\na,0\n"}, "row 2, column duration: '0' is not a duration above zero"),
        ({"options": "item,duration,required\na,1,maybe\n"}, "column required: 'maybe' is neither true nor false"),
        ({"options": "item,duration,move_cost\na,1,-1\n"}, "column move_cost: '-1' is negative"),
        ({"options": "item,duration,drop_cost\na,1,1\na,2,3\n"}, "an item has one drop_cost"),
        ({"options": "item,uses\na,surgeon\n"}, "cannot honour uses"),
        ({"options": "item,a,b\ne,1,2\n", "conflicts": "a,b\ne,e\n"}, "cannot honour conflicts"),
        ({"options": "item,duration\na,1\n", "budgets": "budget,limit\ncost,1\n"}, "budgets.csv, row 2, column budget"),
        (
            {"options": "item,duration\na,1\n", "resources": "resource,start,end\nR,3,\n"},
            "resources.csv, row 2, column end",
        ),
        ({"options": "item,profit\na,1\nb,2\nTotal,4\n"}, "row 4, column item: 'Total' looks like a row of totals"),
        ({"options": ""}, "the file is empty"),
        ({}, "the folder has no options"),
    ],
)
def test_bad_input_is_named(tmp_path, tables, message):
    with pytest.raises(replan.InputError, match=message.replace("(", ".")):
        replan.read(write(tmp_path, **tables))


@pytest.mark.parametrize("ending", ["\r", "\r\n"])
def test_any_line_ending_is_read(tmp_path, ending):
    (write(tmp_path, options="item\na\nb\n") / "budgets.csv").write_bytes(
        f"budget,limit{ending}count,1{ending}".encode()
    )
    assert replan.solve(tmp_path).profit == 1


def test_ids_stay_text_and_other_columns_are_repeated(tmp_path):
    problem = replan.read(write(tmp_path, options="item,resource,start,end,ward\n007,01,1,5,002\n7,1,1,5,x\n"))
    assert list(replan.solve(problem).plan) == [
        {"item": "007", "resource": "01", "start": 1, "end": 5, "ward": "002"},
        {"item": "7", "resource": "1", "start": 1, "end": 5, "ward": "x"},
    ]


@pytest.mark.parametrize(
    ("opens", "closes", "second"),
    [
        ("2026-03-02 08:00", "2026-03-02T09:30", "2026-03-02T08:45:00"),
        ("2026-03-02T08:00+01:00", "2026-03-02T08:30Z", "2026-03-02T08:45:00+01:00"),
        ("8:00", "09:30", "08:45:00"),
        ("0.1", "90.1", 45.1),
    ],
)
def test_times_are_written_as_given_and_read_back(tmp_path, opens, closes, second):
    folder = write(
        tmp_path, options="item,duration\na,45\nb,45\nc,45\n", resources=f"resource,start,end\nR,{opens},{closes}\n"
    )
    result = replan.solve(folder)
    assert [row["start"] for row in result.plan][1:] == [second]
    result.plan.write(tmp_path / "plan.csv")
    assert (
        replan.check(folder, tmp_path / "plan.csv", result.plan).to_dict() | {"violations": [], "change": 0}
        == replan.check(folder, result.plan, result.plan).to_dict()
    )
    assert replan.update(folder, tmp_path / "plan.csv").change == 0


@pytest.mark.parametrize("form", [pl.DataFrame, pd.DataFrame, dict, lambda columns: pl.DataFrame(columns).to_dicts()])
def test_every_form_of_table_gives_the_same_plan(form):
    eight = datetime(2026, 3, 2, 8)
    columns = {
        "item": [1, 2],
        "start": [eight] * 2,
        "duration": [timedelta(hours=1)] * 2,
        "profit": [1.5, 2.0],
        "required": [True, None],
    }
    plan = replan.solve(replan.Problem.from_tables(form(columns))).plan
    assert [(row["item"], row["end"], row["profit"]) for row in plan] == [("1", "2026-03-02T09:00:00", 1.5)]
    assert plan.to_pandas().shape == plan.to_polars().shape


def test_columns_can_be_mapped_and_budgets_overridden(tmp_path):
    folder = write(tmp_path, options="Case, Minutes ,Cost\na,5,3\nb,5,3\n", budgets="budget,limit\ncost,3\n")
    problem = replan.read(folder, column={"item": "case", "duration": "Minutes"})
    assert replan.solve(problem).profit == 1
    assert replan.solve(problem, budget={"cost": 6}).profit == 2
    assert replan.check(problem, [{"Case": "a", "start": 0}])


def test_options_on_a_resource_that_is_gone_are_pointed_out(tmp_path):
    result = replan.solve(write(tmp_path, options=HEADER + "a,R,0,1,2\na,S,0,1,9\n", resources="resource\nR\n"))
    assert result.profit == 2 and "cannot be used: S" in result.notes[0]
