"""Flags that fit an export to the tables, and the columns that need none."""

import math

import pytest

import replan
from replan.tables.problems.plans import read_plan
from tests.support.files import workbook, write


def read(folder, options, resources=None, **keywords):
    tables = {"options": options} | ({"resources": resources} if resources else {})
    return replan.read(write(folder, **tables), **keywords)


def options_of(problem):
    """Each usable option as its item, resource and profit."""
    rows = zip(problem.options.item, problem.options.resource, problem.options.profit)
    return [(problem.items.names[i], problem.resources[r], profit) for i, r, profit in rows if r >= 0]


def windows_of(problem):
    timing = problem.timing
    return [tuple(timing.clock.spell(time)[5:16] for time in pair) for pair in zip(timing.start, timing.end)]


def test_fill_gives_absent_columns_and_empty_cells_their_value(tmp_path):
    fill = {"required": True, "Value": 1.125, "count": 2}
    problem = read(tmp_path, "item;resource;Value\na;x;2,5\nb;y;\n", fill=fill, column={"profit": "Value"})
    assert options_of(problem) == [("a", "x", 2.5), ("b", "y", 1.125)] and problem.items.required.all()
    assert problem.kind == "assign" and problem.sizing.capacity.tolist() == [[2, 2]]


def test_fill_can_give_opening_hours_without_a_table(tmp_path):
    problem = read(tmp_path, "item,duration\na,60\n", fill={"resources.start": "8:00", "resources.end": "9:00"})
    assert (problem.timing.hours_start.tolist(), problem.timing.hours_end.tolist()) == ([8 * 3600], [9 * 3600])


@pytest.mark.parametrize(
    ("cells", "required"),
    [(None, [1, 1, 1]), (["no", None, "yes"], [0, 1, 1]), (["x", None, None], [1, 0, 0]), ([None] * 3, [1, 1, 1])],
)
def test_minimise_requires_the_items_unless_the_column_says_otherwise(cells, required):
    options = {"item": [*"abc"], "Cost": [2, 0, -1]} | ({"required": cells} if cells else {})
    problem = replan.Problem.from_tables(options, minimize="cost")
    assert problem.options.profit.tolist() == [-2, 0, 1] and problem.items.required.tolist() == required


def test_a_least_spanning_tree_does_not_require_every_edge():
    edges = {"item": [*"xyz"], "a": [1, 2, 3], "b": [2, 3, 1], "km": [1, 2, 3]}
    assert not replan.Problem.from_tables(edges, minimise="km", spanning=True).items.required.any()


@pytest.mark.parametrize(("cell", "keywords"), [("-inf", {}), (-math.inf, {}), ("∞", {"minimise": "profit"})])
def test_an_infinite_cost_is_no_option(cell, keywords):
    options = {"item": [*"aab"], "resource": [*"xyx"], "profit": [cell, 0, cell]}
    problem = replan.Problem.from_tables(options, **keywords)
    assert options_of(problem) == [("a", "y", 0)] and "These items have no option: b." in problem.notes


@pytest.mark.parametrize("header", ["count", "Capacity"])
def test_a_head_count_limits_the_items_on_a_resource(tmp_path, header):
    problem = read(tmp_path, "item\na\nb\n", f"resource,{header}\nx,1\n")
    verdict = replan.check(problem, {"item": [*"ab"], "resource": [*"xx"]})
    assert verdict.violations == [f"x is over its {header.lower()}: 2 of 1"] and not verdict.warnings


def test_a_count_in_both_tables_is_still_summed(tmp_path):
    assert read(tmp_path, "item,count\na,3\n", "resource,count\nx,4\n").sizing.size.tolist() == [[3]]


@pytest.mark.parametrize(
    ("sizes", "capacity", "keywords", "expected"),
    [
        (["7Gi", "256Mi"], "15728640Ki", {}, ("ram in Gi", [7, 0.25], 15)),
        (["2", "500m"], "3920m", {}, ("ram", [2, 0.5], 3.92)),
        (["16 GB", "1,5 gb"], "0.6 TB", {}, ("ram in GB", [16, 1.5], 600)),
        (["1 GiB", "<none>"], "1.1 GB", {}, ("ram in bytes", [2**30, 0], 1.1e9)),
        (["128Mi", "134217728"], "1Gi", {}, ("ram in Gi", [0.125, 0.125], 1)),
        (
            ["16 GiB", "8"],
            "65536",
            {"unit": {"options.ram": "GiB", "resources.ram": "MiB"}},
            ("ram in GiB", [16, 8], 64),
        ),
        (["16", "8"], "64", {}, ("ram", [16, 8], 64)),
    ],
)
def test_sizes_are_brought_to_one_unit(sizes, capacity, keywords, expected):
    tables = {"options": {"item": [*"ab"], "ram": sizes}, "resources": {"resource": ["x"], "ram": [capacity]}}
    sizing = replan.Problem.from_tables(**tables, **keywords).sizing
    assert (sizing.names[0], sizing.size[0].tolist(), sizing.capacity.item()) == expected


@pytest.mark.parametrize(
    ("size", "capacity", "message"),
    [
        ("16", "64 GB", "options, row 1, column ram: '16' has no unit.*--unit options.ram=UNIT"),
        ("7Gi", "15728640", "resources, row 1, column ram: '15728640' has no unit"),
        ("512m", "2G", "cannot be compared"),
        ("2 kg", "2 GB", "cannot be compared"),
        ("90m", "480", "has no unit"),
        ("2 banks", "8", "'2 banks' is not a number"),
    ],
)
def test_sizes_that_cannot_be_compared_are_refused(size, capacity, message):
    with pytest.raises(replan.InputError, match=message):
        replan.Problem.from_tables({"item": ["a"], "ram": [size]}, resources={"resource": ["x"], "ram": [capacity]})


def test_headers_and_a_row_of_units_give_units_too(tmp_path):
    column = {"options.ram": "MemoryMB", "resources.ram": "Memory (GB)"}
    by_header = read(tmp_path, "item,MemoryMB\na,500\n", "resource,Memory (GB)\nx,2\n", column=column)
    by_row = read(tmp_path, "item,ram\n,MB\na,500\n", "resource,ram\n,GB\nx,2\n")
    assert by_header.sizing.size.tolist() == by_row.sizing.size.tolist() == [[0.5]]


def test_demands_and_durations_take_units(tmp_path):
    options, links = "item,start,duration,demand\na,8:00,1.5,500 Mbps\n", "resource,capacity\nx,2 Gbps\n"
    timing = read(tmp_path, options, links, unit={"duration": "h"}).timing
    assert (timing.duration.item(), timing.demand.item(), timing.capacity.item()) == (5400, 0.5, 2)


def test_numeric_ids_under_one_header_are_no_capacity(tmp_path):
    column = {"item": "ID", "resources.resource": "ID"}
    assert read(tmp_path, "ID,ram\n7,1\n", "ID,ram\n1,2\n", column=column).sizing.names == ["ram"]


@pytest.mark.parametrize("corner", ["", "worker"])
def test_a_grid_has_an_option_for_each_filled_cell(tmp_path, corner):
    text = f"{corner},A,B,Total\nw1,4,,4\nw2,inf,1.5,1.5\nw3,,,0\n"
    problem = read(tmp_path, text, grid=True, minimise="cost", fill={"count": 1})
    assert options_of(problem) == [("w1", "A", -4), ("w2", "B", -1.5)] and problem.items.names == ["w1", "w2", "w3"]
    book = workbook(tmp_path / "grid.xlsx", costs=[[corner or None, 1, 2], ["a", 3, 4], ["b", 5, None]])
    assert options_of(replan.read(book, grid=True)) == [("a", "1", 3), ("a", "2", 4), ("b", "1", 5)]


FORM = "Timestamp,Name,Hours,Shift [Cook],Shift [Wash]\n1/17/2027,p1,2,Prefer,dislike\n1/17/2027,p2,2,Busy,Prefer\n"


def test_a_form_is_a_grid_of_scored_words(tmp_path):
    keywords = {"grid": True, "column": {"item": "Name"}, "score": {"Prefer": 2, "Dislike": 0, "Busy": "no"}}
    assert {name for _, name, _ in options_of(read(tmp_path, FORM, **keywords))} == {"Shift [Cook]", "Shift [Wash]"}
    problem = read(tmp_path, FORM, "resource,Hours\nCook,2\nWash,4\n", **keywords)
    assert options_of(problem) == [("p1", "Cook", 2), ("p1", "Wash", 0), ("p2", "Wash", 2)] and not problem.warnings
    with pytest.raises(replan.InputError, match=r"row 3, column Shift \[Cook\]: 'Busy' .* --score Busy=NUMBER"):
        read(tmp_path, FORM, **keywords | {"score": {"Prefer": 2, "Dislike": 0}})


def test_scores_apply_to_the_profit_of_a_long_table():
    options = {"item": [*"aaa"], "resource": [*"xyz"], "profit": ["Yes", "1", "Never"]}
    problem = replan.Problem.from_tables(options, score={"yes": 2.125, "1": 9, "never": None})
    assert options_of(problem) == [("a", "x", 2.125), ("a", "y", 9)]


def test_choices_earn_by_rank_and_count_once(tmp_path):
    problem = read(tmp_path, "item,a,b,c\ns1,x,y,z\ns2,,y,y\ns3,,,\n", choices="a, b,c", fill={"capacity": 1})
    assert options_of(problem) == [("s1", "x", 3), ("s1", "y", 2), ("s1", "z", 1), ("s2", "y", 2)]
    assert problem.kind == "assign" and problem.items.names == ["s1", "s2", "s3"]


@pytest.mark.parametrize("party", ["Party", "Item"])
def test_numbered_rows_are_items_in_the_problem_and_in_the_same_file_as_a_plan(tmp_path, party):
    problem = read(tmp_path, f"Stays\n{party},start,end\n2,1,2\n\n2,2,4\n", number_rows=True)
    assert problem.items.names == read_plan(problem, tmp_path / "options.csv", "old", old=True).names == ["1", "2"]
    assert read_plan(problem, {"item": [2], "start": [2]}, "old").names == ["2"]


BOOKINGS = (
    "item,resource,date,start,end\na,x,2027-03-15,9:00,10:00\nb,y,2027-03-16,23:00,1:00\nc,,2027-03-16,9:00,9:30\n"
)


def test_free_resource_lets_items_go_anywhere_and_a_new_booking_is_added(tmp_path):
    problem = read(tmp_path, BOOKINGS, free="resource")
    plan = {"item": [*"abc"], "resource": [*"yyx"], "start": ["9:00", "23:00", "9:00"]}
    verdict = replan.check(problem, plan, tmp_path / "options.csv")
    assert verdict and (verdict.added, verdict.moved, problem.resources) == (1, 1, ["x", "y"])


def test_free_start_keeps_the_duration_and_the_day(tmp_path):
    problem = read(tmp_path, BOOKINGS, "resource,start,end\nx,8:00,12:00\ny,8:00,12:00\n", free=["start"])
    assert problem.timing.duration.tolist() == [3600, 7200, 1800]
    assert windows_of(problem)[:2] == [("03-15T00:00", "03-16T00:00"), ("03-16T00:00", "03-17T01:00")]


def test_free_start_without_hours_begins_on_the_first_day(tmp_path):
    problem = read(tmp_path, "item,start,duration\na,2027-03-15 9:00,60\n", free="start")
    assert windows_of(problem)[0][0] == "03-15T00:00" and "no opening hours" in problem.warnings[0]


def test_a_date_beside_a_duration_keeps_the_item_on_that_day(tmp_path):
    hours = "resource,start,end\nx,2027-03-15T08:00+02:00,2027-03-17T12:00+02:00\n"
    problem = read(tmp_path, "item,Date,duration\na,16/03/2027,60\nb,,60\n", hours)
    assert windows_of(problem)[0] == ("03-16T00:00", "03-17T00:00") and problem.timing.start[1] == -math.inf
    assert read(tmp_path, "item,date,duration\na,2027-03-16,6\n", "resource,start,end\nx,0,9\n").timing.end == math.inf


def test_our_plan_is_not_read_by_the_column_that_it_repeats(tmp_path):
    problem = read(tmp_path, "item,Host,ram\na,x,1\n", "resource,ram\nx,1\ny,1\n", column={"plan.resource": "Host"})
    moved = [{"item": "a", "resource": "y", "Host": "x", "ram": 1}]
    assert replan.check(problem, moved, tmp_path / "options.csv").moved == 1


def test_all_uses_splits_lists_and_joins_rows(tmp_path):
    talks = 'item,start,end,uses\nt1,0,1,"p1, p2"\nt1,0,1,p3\nt2,0,1,p3 and p4\n'
    problem = read(tmp_path, talks, all_uses=True)
    assert problem.source.cells["uses"].to_list() == ["p1|p2|p3", "p3|p4"] and not problem.warnings
    assert read_plan(problem, tmp_path / "options.csv", "old", old=True).names == ["t1", "t2"]


@pytest.mark.parametrize("further", ["VOTES\nvoter;age;vote\n7;44;1\n", "\nvoter;age;sex;vote\n7;44;f;1\n"])
def test_a_further_table_is_cut_off(tmp_path, further):
    problem = read(tmp_path, f"PROJECTS\nitem;cost;profit\n1;600;30\nitem;cost;profit\n2;500;25\n{further}")
    assert problem.items.names == ["1", "2"] and "start at row 6" in problem.warnings[0]


def test_a_row_of_placeholders_is_no_further_table(tmp_path):
    assert read(tmp_path, "item,age,floor\na,1,2\n\nb,n/a,unknown\n").items.names == ["a", "b"]


def test_a_bad_cell_after_an_empty_row_is_no_further_table(tmp_path):
    with pytest.raises(replan.InputError, match="row 4, column profit: 'lots'"):
        read(tmp_path, "item,profit\na,1\n\nb,lots\nc,3\n")


def test_daily_hours_of_many_resources_cover_only_the_days_that_options_need():
    hours = {"resource": range(5000), "start": ["22:00"] * 5000, "end": ["06:00"] * 5000}
    options = {
        "item": [*"ab"],
        "resource": [1, 2],
        "start": ["2027-01-01 23:00", "2036-12-01 01:00"],
        "duration": [9, 9],
    }
    problem = replan.Problem.from_tables(options, resources=hours)
    assert len(problem.timing.hours_start) < 11_000 and replan.check(problem, options)
    with pytest.raises(replan.InputError, match=r"come to 18,1.* rows, and the limit is 2,000,000"):
        replan.Problem.from_tables(
            {"item": ["a"], "start": ["2027-01-01"], "end": ["2036-12-01"], "duration": [9]}, resources=hours
        )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"column": {"requried": "Note"}}, "has no effect: .* is required meant"),
        ({"column": {"proft": "Size"}}, "is profit meant"),
        ({"column": {"speaker": "Note"}}, "speaker is none of our columns"),
        ({"column": {"resources.ram": "Memory"}}, "needs a column ram of numbers in both"),
        ({"column": {"limit": "Size"}}, "does not use limit in options"),
        ({"column": {"plan.start": "Size"}}, "a plan of this problem has no column start"),
        ({"column": {"profit": "Size", "Profit": "Note"}}, "given twice"),
        ({"column": {"profit": "Size"}, "minimise": "Size", "choices": "Note"}, "either --choices or --minimise"),
        ({"column": {"item": "Note"}, "number_rows": True}, "either --number-rows or --column item"),
        ({"fill": {"pined": "yes"}}, "is pinned meant"),
        ({"fill": {"conflicts.a": "x"}}, "no conflicts table"),
        ({"unit": {"Size": "GB"}}, "has no effect"),
        ({"unit": {"Size": "furlong"}}, "write a unit"),
        ({"ignore": "nothing"}, "no table has a column named nothing"),
        ({"minimise": "sise"}, "the nearest is Size"),
        ({"choices": ["Note", "note"]}, "names a column twice"),
        ({"choices": 3}, "a name or a list"),
        ({"score": {"a": 1}}, "has no column profit"),
        ({"score": {"a": "much"}}, "write a number, or no"),
        ({"free": "start"}, "cannot honour --free start"),
        ({"free": "everything"}, "choose resource or start"),
        ({"all_uses": True}, "has no column uses"),
        ({"grid": True}, "is named after a row of"),
    ],
)
def test_a_flag_that_can_have_no_effect_is_refused(tmp_path, keywords, message):
    with pytest.raises(replan.InputError, match=message):
        read(tmp_path, "item,Size,Note\na,1,b\n", "resource,Memory\nx,2\n", **keywords)


def test_a_mapping_may_wait_for_its_budget_or_take_a_meaning_away(tmp_path):
    problem = read(tmp_path, "item,Price,start\na,1,soon\n", column={"cost": "Price", "remark": "start"})
    assert not replan.describe(problem, budget={"cost": 1}).warnings
    assert "--column cost=Price has no effect" in replan.describe(problem).warnings[0]
