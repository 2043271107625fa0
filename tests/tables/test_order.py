"""Links, set-ups and aims on time, as they are read, refused and written."""

import itertools
import re
from math import inf
from random import Random

import pytest

import replan
from replan.tables.problems.precedences import IMPOSSIBLE, TYPES
from tests.support import orders
from tests.support.files import workbook, write
from tests.support.orders import links, pairs, setups

TASKS = "item,duration\na,2\nb,3\nc,4\n"
SHOP = "job,op,resource,duration\nJ,20,M2,3\nJ,10,M1,2\nJ,10,M2,5\nK,10,M1,4\nK,30,M2,1\n"
LINE = "item,resource,duration,family\na,M,2,red\nb,M,3,blue\nc,N,4,red\n"
DATED = """Task,Order,Machine,Hours,Due,weight,Needs,family
cut,J,M,2,02/03/2027 12:00,3,,x
weld,J,N,"1,5",,,cutSS+30min,y
paint,K,M,1,13/03/2027 09:00,,cut; weld,y
"""
HOURS = "resource,start,end\nM,01/03/2027 08:00,14/03/2027 16:00\nN,01/03/2027 09:00,14/03/2027 16:00\n"


@pytest.fixture
def read(tmp_path):
    folders = (tmp_path / str(number) for number in itertools.count())

    def from_texts(options, *, resources=None, precedences=None, setups=None, rules=None, **keywords):
        given = {"options": options, "resources": resources, "precedences": precedences, "setups": setups}
        tables = {name: text for name, text in (given | {"rules": rules}).items() if text}
        return replan.read(write(next(folders), **tables), **keywords)

    return from_texts


def test_a_table_of_links_has_types_and_lags(read):
    table = "before,after,type,lag,max_lag\na,b,,,inf\nb,c,ss,-1,4\na,c,Finish to Finish,2.5,\n"
    problem = read(TASKS, precedences=table, strict=True)
    assert links(problem) == {("a", "b", "FS", 0, inf), ("b", "c", "SS", -1, 4), ("a", "c", "FF", 2.5, inf)}


def test_with_links_an_option_without_a_resource_takes_none_and_may_be_a_milestone(read):
    problem = read("item,duration\na,2\nb,3\nend,0\n", precedences="before,after\na,end\n")
    assert replan.check(problem, {"item": ["a", "b", "end"], "start": [0, 0, 2]})
    assert len(replan.check(problem, {"item": ["a", "b", "end"], "start": [0, 0, 1]}).violations) == 1
    with pytest.raises(replan.InputError, match="row 3, column duration"):
        read("item,duration\na,2\nend,0\n")


def test_a_job_follows_its_operations_or_else_its_rows(read):
    numbered = read(SHOP, job="job", operation="op", strict=True)
    assert pairs(numbered) == {"J-10>J-20", "K-10>K-30"} and len(numbered.options.item) == 5
    assert pairs(read("item,job,duration\nb,J,1\nx,,1\na,J,1\nc,J,1\n", job="job")) == {"b>a", "a>c"}
    worded = "item,job,op,duration\na,J,Op 10,1\nb,J,Op 9,1\n"
    assert pairs(read(worded, job="job", operation="op")) == {"b>a"}


def test_items_with_the_same_operation_run_side_by_side(read):
    problem = read("item,job,op,duration\na,J,1,1\nb,J,2,1\nc,J,2,1\nd,J,3,1\n", job="job", operation="op")
    assert pairs(problem) == {"a>b", "a>c", "b>d", "c>d"} and "row 4, column op" in problem.warnings[0]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1, 2", {("1", "FS", 0), ("2", "FS", 0)}),
        ("1;2", {("1", "FS", 0), ("2", "FS", 0)}),
        ("1 2", {("1", "FS", 0), ("2", "FS", 0)}),
        ("['1', '2']", {("1", "FS", 0), ("2", "FS", 0)}),
        ("1.0", {("1", "FS", 0)}),
        ("1FS+2d", {("1", "FS", 2880)}),
        ("1SS-1h,2ff", {("1", "SS", -60), ("2", "FF", 0)}),
        ("1SF + 3", {("1", "SF", 3)}),
        ("cut, then weld", {("cut, then weld", "FS", 0)}),
        ("boss", {("boss", "FS", 0)}),
        ("-", set()),
    ],
)
def test_lists_of_predecessors(read, cell, expected):
    problem = read(f'item,duration,needs\n1,1h,\n2,1h,\n"cut, then weld",1h,\nboss,1h,\nx,1h,"{cell}"\n', after="needs")
    assert {(before, sort, lag) for before, _, sort, lag, _ in links(problem)} == expected


def test_the_three_ways_add_up(read):
    options = "item,job,duration,needs\na,J,1,\nb,J,1,\nc,K,1,a\nd,K,1,\n"
    problem = read(options, precedences="before,after\nb,d\n", job="job", after="needs")
    assert pairs(problem) == {"a>b", "c>d", "a>c", "b>d"}


def test_lags_and_set_ups_are_in_the_unit_of_the_durations(read):
    tables = {"precedences": "before,after,lag\na,b,2\na,c,15 min\n", "setups": "from,to,time\nred,blue,0.5\n"}
    problem = read(LINE, resources="resource,start,end\nM,08:00,18:00\nN,08:00,18:00", unit={"duration": "h"}, **tables)
    assert {lag for *_, lag, _ in links(problem)} == {7200, 900} and setups(problem)["", "red", "blue"] == (1800, 0)


def test_set_ups_are_between_families_or_else_items(read):
    problem = read(LINE, setups="from,to,time,cost,resource\nred,blue,2,,\n,red,1,5,M\n", strict=True)
    assert setups(problem) == {("", "red", "blue"): (2, 0), ("M", "", "red"): (1, 5)}
    plan = {"item": ["a", "b"], "resource": ["M", "M"], "start": [1, 5]}
    assert replan.check(problem, plan).profit == 2 - 5 and not replan.check(problem, plan | {"start": [1, 4]})
    assert setups(read(TASKS, setups="from,to,time\na,b,7\n")) == {("", "a", "b"): (7, 0)}


@pytest.mark.parametrize(
    "matrix",
    [
        ",red,blue\nred,-,3\nblue,4.5,\n",
        "Changeovers\n\nfrom \\ to;red;blue\nred;;3\nblue;4,5;\n",
        "from,blue,red\nred,3,\nblue,,4.5\n",
    ],
)
def test_set_ups_may_be_a_matrix(read, matrix):
    assert setups(read(LINE, setups=matrix, strict=True)) == {
        ("", "red", "blue"): (3, 0),
        ("", "blue", "red"): (4.5, 0),
    }


def test_a_matrix_of_journeys_has_a_nameless_depot(read, tmp_path):
    expected = {("", "1"): 5, ("", "2"): 6, ("1", "2"): 7, ("1", ""): 8, ("2", "1"): 9, ("2", ""): 10}
    visits, rows = (
        "item,duration\n1,2\n2,2\n",
        [[None, None, 1, 2], [None, None, 5, 6], [1, 8, None, 7], [2, 10, 9, None]],
    )
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in rows)
    book = workbook(tmp_path / "day.xlsx", options=[["item", "duration"], [1, 2], [2, 2]], setups=rows)
    for problem in (read(visits, setups=text, strict=True), replan.read(book, strict=True)):
        assert {pair[1:]: time for pair, (time, _) in setups(problem).items()} == expected


def test_a_standing_table_of_set_ups_may_have_more_families(read):
    standing = "from,to,time\nred,blue,1\nred,green,2\ngreen,blue,3\n"
    assert "no family 'green'" in read(LINE, setups=standing, strict=True).notes[0]


def test_the_aims_are_rules_with_every_item_required(read):
    options = "item,job,duration,due,weight\na,J,2,3,2\nb,J,3,,\nc,K,4,1,\nd,,1,0,5\n"
    plan = {"item": list("abcd"), "start": [0, 2, 0, 1]}
    assert replan.check(read(options, job="job", minimise="makespan"), plan).profit == -5
    late = read(options, job="job", minimise="lateness", strict=True)
    assert replan.check(late, plan).profit == -(2 * 2 + 3 + 5 * 2) and late.items.required.all()
    assert not read("item,duration,makespan\na,1,7\n", minimise="makespan").ordered


def test_a_filter_keeps_the_order_that_ran_through_what_it_leaves_out(read):
    options = "item,duration,needs,state\na,1,,open\nb,1,a,done\nc,1,b,open\n"
    assert pairs(read(options, after="needs", where="state=open")) == {"a>c"}


def test_a_link_to_an_item_holds_for_its_copies(read):
    options = "item,duration,people\na,1,2\nb,1,1\n"
    problem = read(options, resources="resource\nP\nQ\n", precedences="before,after\na,b\n", copies="people")
    assert len(pairs(problem)) == 2 and {pair.split(">")[1] for pair in pairs(problem)} == {"b"}


@pytest.mark.parametrize(
    ("options", "keywords", "message"),
    [
        (TASKS, {"precedences": "before,after\na,b\nb,C\n"}, "precedences.csv, row 3, column after: .* no item 'C'"),
        (TASKS, {"precedences": "before,after\nb,b\n"}, "row 2, column after: 'b' cannot come after itself"),
        (TASKS, {"precedences": "before,after\n,b\n"}, "row 2, column before: .*empty"),
        (TASKS, {"precedences": "before,after\na|b,c\n"}, "row 2, column before: .*a row for each link"),
        (TASKS, {"precedences": "before,after,type\na,b,FX\n"}, "row 2, column type: 'FX' is none of"),
        (TASKS, {"precedences": "before,after,lag\na,b,soon\n"}, "row 2, column lag: 'soon'"),
        (TASKS, {"precedences": "before,after,lag,max_lag\na,b,3,2\n"}, "row 2, column max_lag: '2' is below"),
        ("item,duration,needs\na,1,\nb,1,a;z\n", {"after": "needs"}, "options.csv, row 3, column needs: .*'z'"),
        ("item,duration,needs\na,1,a\n", {"after": "needs"}, "row 2, column needs: 'a' cannot come after itself"),
        (TASKS, {"after": "needs"}, "--after needs"),
        (TASKS, {"operation": "duration"}, "needs --job"),
        ("item,job,duration\na,J,1\na,K,2\n", {"job": "job"}, "column job: .* an item has one job"),
        ("item,job,op,duration\na,J,1,1\nb,J,,1\n", {"job": "job", "operation": "op"}, "row 3, column op"),
        ("item,profit\na,1\nb,1\n", {"precedences": "before,after\na,b\n"}, "select kind cannot honour precedences"),
        ("item,job\na,J\n", {"job": "job"}, "cannot honour --job"),
        (TASKS, {"minimise": "lateness"}, "no column due"),
        (TASKS, {"minimise": "make-span "}, "is makespan meant"),
        ("item,job,duration,due\na,J,1,3\nb,J,1,4\n", {"minimise": "lateness"}, "column due: .* a job has one due"),
        (LINE, {"setups": "from,to,time\nred,blue,soon\n"}, "row 2, column time: 'soon'"),
        (LINE, {"setups": "from,to,time\nred,blue,-1\n"}, "setups.csv, row 2, column time: .*negative"),
        (LINE, {"setups": "from,to,time\nred,blue,1\nred,blue,2\n"}, "row 3, column to: .* in row 2 too"),
        (LINE, {"setups": "from,to,time\nred,blue,1\n", "resources": "resource,capacity\nM,2\n"}, "'M' is shared"),
    ],
)
def test_bad_order_is_refused_with_its_place(read, options, keywords, message):
    with pytest.raises(replan.InputError, match=message):
        read(options, **keywords)


def test_a_bad_cell_of_a_matrix_is_named_by_its_own_column(read):
    with pytest.raises(replan.InputError, match="row 3, column red: 'soon'"):
        read(LINE, setups=",red,blue\nred,-,3\nblue,soon,\n")


@pytest.mark.parametrize(
    ("options", "keywords", "warning"),
    [
        ("item,duration,Depends on\na,1,\nb,1,a\n", {}, "--after 'Depends on'|--after \"Depends on\""),
        ("item,duration,successors\na,1,b\nb,1,\n", {}, "--precedences"),
        ("item,job,step,duration\na,J,1,1\nb,J,2,1\n", {}, "--job job --operation step"),
        ("item,job,step,duration\na,J,2,1\nb,J,1,1\n", {"job": "job"}, "--operation step"),
        (TASKS, {"precedences": "before,after,delay\na,b,2\n"}, "--column precedences.lag=delay"),
        (TASKS, {"precedences": "first,second\na,b\n"}, "--column precedences.before=NAME"),
        (LINE, {"setups": "from,to,time\nred,Blue,1\n"}, "row 2, column to: there is no family 'Blue'"),
        (LINE, {"setups": "from,to,time\nred,blue,1\ndepot,red,1\nred,depot,1\n"}, "leave that cell empty"),
        (LINE.replace("family", "colour"), {"setups": "from,to,time\nred,blue,1\n"}, "--column family=NAME"),
        ("item,duration,release\na,1,5\n", {"minimise": "makespan"}, "a rule per item with time start"),
        ("item,duration,start\na,1,5\n", {"minimise": "makespan"}, "--free start"),
        ("item,duration,required\na,1,false\n", {"minimise": "makespan"}, "every item is required"),
    ],
)
def test_order_that_is_not_read_is_pointed_out(read, options, keywords, warning):
    assert re.search(warning, "\n".join(read(options, **keywords).warnings))


def test_an_impossible_cycle_is_named_with_its_rows(read):
    table = "before,after,max_lag\na,b,\nb,c,\na,c,2\n"
    (warning,) = read(TASKS, precedences=table).warnings
    assert "precedences.csv, row 4, column max_lag" in warning
    assert "a -> b (row 2) -> c (row 3) -> a (max_lag of row 4). It would put a 1 after itself" in warning
    assert not read(TASKS, precedences=table.replace(",2", ",3")).warnings
    with pytest.raises(replan.InputError, match="row 4"):
        read(TASKS, precedences=table, strict=True)


@pytest.mark.parametrize("seed", range(60))
def test_a_cycle_is_named_just_if_no_times_keep_the_links(seed):
    rng, names = Random(seed), "abcde"
    durations = {name: sorted(rng.sample(range(5), rng.choice([1, 1, 2]))) for name in names}
    rows, gaps = [], {}
    for name, own in durations.items():
        gaps[name + "S", name + "F"], gaps[name + "F", name + "S"] = own[0], -own[-1]
    for _ in range(rng.randint(2, 6)):
        (before, after), sort, lag = rng.sample(names, 2), rng.choice(TYPES), rng.randint(-6, 2)
        most, early, late = rng.choice([None, lag + rng.randint(0, 4)]), before + sort[0], after + sort[1]
        rows.append({"before": before, "after": after, "type": sort, "lag": lag, "max_lag": most})
        for arc, gap in (((early, late), lag), ((late, early), -inf if most is None else -most)):
            gaps[arc] = max(gaps.get(arc, -inf), gap)
    moments = [name + side for name in names for side in "SF"]
    for via, a, b in itertools.product(moments, repeat=3):
        gaps[a, b] = max(gaps.get((a, b), -inf), gaps.get((a, via), -inf) + gaps.get((via, b), -inf))
    options = [{"item": name, "duration": each} for name, own in durations.items() for each in own]
    warnings = replan.Problem.from_tables(options, precedences=rows).warnings
    assert any(IMPOSSIBLE in each for each in warnings) == any(gaps[a, a] > 0 for a in moments)


WRITTEN = {
    "jobs": (SHOP, {"job": "job", "operation": "op", "minimise": "makespan", "pause": True}),
    "no links": ("item,job,duration\na,J,0\nb,K,1\n", {"job": "job"}),
    "lags": (TASKS, {"precedences": "before,after,type,lag,max_lag\na,b,SF,-1,\nb,c,,,2.5\n"}),
    "set-ups": (LINE, {"setups": "from,to,time,cost,resource\nred,blue,2,,\n,red,1,5,M\n"}),
    "matrix": (LINE, {"setups": ",red,blue\nred,,3\nblue,4,\n"}),
    "crew": (
        "item,duration,fitters,needs\na,1,2,\nb,2,3,a\n",
        {"after": "needs", "rules": "rule,per,sum,time,max,penalty\ncrew,moment,fitters,,4,\nearly,,,end,,1\n"},
    ),
    "dates": (
        DATED,
        {"resources": HOURS, "setups": "from,to,time\nx,y,0.25\n", "job": "Order", "after": "Needs"}
        | {"column": {"item": "Task", "resource": "Machine", "duration": "Hours"}, "unit": {"duration": "h"}}
        | {"minimise": "lateness", "rules": "rule,per,time,max\nsoon,,end,05/03/2027 10:00\nbrief,Order,span,9h\n"},
    ),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_written_problem_and_a_planner_keep_the_order(read, name, tmp_path):
    options, keywords = WRITTEN[name]
    problem = read(options, **keywords)
    problem.write(tmp_path / "written")
    again = replan.read(tmp_path / "written")
    assert orders.stated(again) == orders.stated(problem) and again.ordered and not again.warnings
    nothing = {"item": [], "resource": [], "start": []}
    with replan.Planner.create(tmp_path / "kept.replan", problem, nothing):
        assert orders.stated(replan.read(tmp_path / "kept.replan")) == orders.stated(problem)
