"""Signs that the problem read is not the one that was meant. None shows on a clean problem."""

import re

import pytest

import replan
from replan.samples import NAMES, sample
from tests.support.files import write

VMS, STAYS = "item,Memory,CPUs\nv1,48,2\n", "Party,start,end\nA,1,8\nB,8,20\nA,30,33\n"
TALKS = "item,resource,start,end,uses\n"


def warnings_of(folder, old=None, **given):
    tables = {name: given.pop(name) for name in ("options", "resources", "conflicts", "conflict") if name in given}
    found = replan.describe(replan.read(write(folder, **tables), **given), old)
    assert set(found.warnings) <= set(found.notes)
    return found.warnings


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"options": VMS, "resources": "resource,# Memory\nh,64\n"}, '--column resources.Memory="# Memory"'),
        ({"options": VMS, "resources": "resource,Memory,# Cores\nh,64,8\n"}, 'resources.CPUs="# Cores"'),
        ({"options": VMS, "resources": "resource,CPUs,RAM,Mem\nh,4,64,60\n"}, "resources.Memory=NAME"),
        ({"options": VMS, "resources": "resource,Memory,CPU usage %\nh,64,8\n"}, "resources.SIZE=NAME.*--ignore"),
        ({"options": "item\na\n", "resources": "resource,places\nx,2\n"}, "--column resources.count=places"),
        ({"options": "item,duration\na,1\n", "resources": "resource,count\nx,2\n"}, "count .* limits nothing"),
        ({"options": "item,weight\na,9\n", "resources": "resource,capacity\nx,8\n"}, "resources.weight=capacity"),
        ({"options": "item,duration\na,1\n", "resources": "resource,capacity\nx,200\n"}, "If it counts seats"),
        ({"options": "item,ram\na,4096\n", "resources": "resource,ram\nx,64\n"}, "If their units differ"),
        ({"options": "item,ram\na,4\n", "resources": "resource,ram\nx,65536\n"}, "If their units differ"),
        ({"options": "item,rack\na,4\n", "resources": "resource,rack\nx,5\n"}, "pass --ignore rack"),
        ({"options": "item\na\n", "resources": "resource\nx\n"}, "--fill resources.count=1"),
        ({"options": "id,From\na,8:00\n", "column": {"item": "id"}}, "Nothing limits the plan"),
        ({"options": "item,profit\na,-1\n"}, "--fill required=true"),
        ({"options": "item\na\n", "conflicts": "a,b\n"}, "conflicts.csv has no rows"),
        ({"options": "item\na\n", "conflicts": "a,b\na,z\n"}, "are skipped: 1"),
        ({"options": "item\na\n", "conflict": "a,b\na,a\n"}, "conflict.csv is not read"),
        ({"options": "item,Required?\na,yes\n"}, '--column required="Required\\?"'),
        ({"options": "item\nvm1\nVM1\n"}, "'VM1' and 'vm1' count as different"),
        ({"options": "item,resource\na,Room 1\nb,Room\xa01\n"}, "count as different"),
        ({"options": "item,resource\na,X\nb,x\n", "resources": "resource,count\nx,1\n"}, "'X' is not 'x'"),
        ({"options": 'item,resource\na,"x, y"\nb,x\n', "resources": "resource,count\nx,1\n"}, "not as a list"),
        ({"options": "item,resource\na,x\n", "resources": "resource,count\ny,1\n"}, "--free resource"),
        ({"options": "item,resource\na,x\nb,y\n", "old": {"item": ["a"], "resource": ["X"]}}, "'X' is not 'x'"),
        ({"options": "item,resource\na,x.lan\n", "old": {"item": ["a"], "resource": ["x"]}}, "'x' is not 'x.lan'"),
        ({"options": "t1,t2\n4,1\n2,7\n", "grid": True, "fill": {"count": 1}}, "named by its first column"),
        ({"options": "item\na\n", "old": {"item": ["z"]}}, "shares no item"),
        ({"options": TALKS + 't1,A,0,1,"p1, p2"\nt2,B,0,1,"p2, p3"\n'}, "is one name; .*--all-uses"),
        ({"options": TALKS + "t1,A,0,1,p1\nt1,A,0,1,p2\n"}, "differ only in what they use.*--all-uses"),
        ({"options": TALKS + "t1,A,0,1,\nt2,,0,1,\n"}, "share one of their own"),
        ({"options": STAYS, "column": {"item": "Party"}}, "row 4.*separate things.*--number-rows"),
        ({"options": "item,resource,start,end\na,x,0,1\na,y,0,1\n", "free": "resource"}, "separate things"),
        ({"options": "item,x\na,1\na,2\n", "grid": True, "fill": {"count": 1}}, "has a second row"),
        ({"options": "item,x\na,1\n", "resources": "resource,count\nx,1\ny,1\n", "grid": True}, "stay empty: y"),
        ({"options": "item,duration\na,2\n", "resources": "resource,start,end\nx,9,10\nx,10,11\n"}, "Rows that touch"),
        ({"options": "item,Day,start,end\na,2027-03-01,8:00,9:00\nb,2027-03-02,8:00,9:00\n"}, "--column date=Day"),
        ({"options": "item,date,start,end\na,Monday,8:00,9:00\nb,Friday,8:00,9:00\n"}, "date .* is not used"),
        (
            {"options": "item,date,duration\na,2027-01-01,5\n", "resources": "start,end\n2027-03-01,2027-03-02 0:00\n"},
            "--ignore options.date",
        ),
        (
            {"options": "item,start,duration\na,2027-03-01 8:00,5\nb,,5\n", "resources": "start,end\n8:00,9:00\n"},
            "hold on 2027-03-01. Options without a date",
        ),
    ],
)
def test_each_sign_gives_one_warning(tmp_path, given, warning):
    [found] = warnings_of(tmp_path, **given)
    assert re.search(warning, found), found


@pytest.mark.parametrize(
    "given",
    [
        {"options": VMS, "resources": "resource,Memory,Rack,Host ID\nh,64,3,17\n"},
        {"options": VMS, "resources": "resource,Memory,Speed,NICs\nh,64,3,2\n", "ignore": "resources.*"},
        {"options": "item,ram,AGE\na,1Gi,5m\n", "resources": "resource,ram,AGE\nx,2Gi,12m\n"},
        {"options": "item,rack\na,4\n", "resources": "resource,rack,count\nx,5,1\n", "ignore": ["rack"]},
        {"options": "item,resource\na,x\nb,gone\n", "resources": "resource\nx\n"},
        {"options": TALKS + 't1,A,0,1,"Smith, J"\nt2,B,0,1,"Smith, K"\n'},
        {"options": TALKS + "t1,A,0,1,p1\nt1,A,0,1,p2\nt1,A,1,2,p1\n"},
        {"options": "Case,start,end\na,0,5\na,9,14\nb,1,3\nb,4,6\n", "column": {"item": "Case"}},
        {"options": "item,start,end\na,0,5\na,9,11\n"},
        {"options": "item,duration\na,1\n", "resources": "resource,start,end\nx,9,10\nx,10,11\n"},
        {"options": "item,start,end,Duration (min)\na,8:00,9:30,90\n"},
        {"options": "item,Hours required,profit\na,3,1\n"},
    ],
)
def test_what_is_likely_meant_gives_none(tmp_path, given):
    assert warnings_of(tmp_path, **given) == []


@pytest.mark.parametrize("name", NAMES)
def test_the_samples_give_none(name):
    for tables in (sample(name).before | sample(name).flags, sample(name).after):
        assert replan.describe(replan.Problem.from_tables(**tables, strict=True)).warnings == []


def test_a_table_beside_a_file_of_options(tmp_path):
    write(tmp_path, options="item\na\n", budgets="budget,limit\ncount,0\n")
    assert "budgets.csv is not read" in replan.read(tmp_path / "options.csv").warnings[0]


def test_strict_makes_errors_of_warnings_now_and_later(tmp_path):
    with pytest.raises(replan.InputError, match="count as different"):
        replan.Problem.from_tables({"item": [*"aA"]}, strict=True)
    with pytest.raises(replan.InputError, match="shares no item"):
        replan.check(replan.Problem.from_tables({"item": ["a"]}, strict=True), {"item": ["a"]}, {"item": ["z"]})


def updated(folder, options, resources, keep=None, **keywords):
    problem = replan.read(write(folder, options=options, resources=resources), **keywords)
    return replan.update(problem, folder / "options.csv", keep=keep, threads=1)


@pytest.mark.parametrize(
    ("options", "resources", "free"),
    [
        ("item,resource,ram\na,x,3\nb,x,3\n", "resource,ram\nx,4\ny,4\n", "resource"),
        ("item,resource,ram,required\na,x,3,yes\nb,gone,3,yes\n", "resource,ram\nx,4\ny,4\n", "resource"),
        ("item,resource,start,end\na,x,1,2\nb,y,2,3\nnew,,1,3\n", "resource\nx\ny\n", "resource"),
        ("item,resource,start,end\na,x,0,2\nb,x,1,3\n", "resource,start,end\nx,0,4\n", "start"),
    ],
)
def test_items_that_are_out_only_because_they_are_tied(tmp_path, options, resources, free):
    [warning] = updated(tmp_path, options, resources).warnings
    freed = updated(tmp_path, options, resources, free=free)
    assert (
        warning.endswith(f"pass --free {free}.") and not freed.warnings and len(freed.plan) == options.count("\n") - 1
    )


def test_items_for_which_there_is_no_room_anyway(tmp_path):
    result = updated(tmp_path, "item,resource,ram\na,x,3\nb,x,3\nc,y,3\n", "resource,ram\nx,4\ny,4\n")
    assert result.dropped == 1 and not result.warnings


def test_a_default_update_that_gives_up_an_item(tmp_path):
    small = "".join(f"s{k},z,1\n" for k in range(100))
    tables = tmp_path, f"item,resource,ram\nbig,gone,4\nm1,x,2\nm2,y,2\n{small}", "resource,ram\nx,4\ny,4\nz,100\n"
    [warning] = updated(*tables, free="resource").warnings
    assert "102 of the 103" in warning and "--fill required=true" in warning
    assert not updated(*tables, free="resource", keep="99%").warnings
    assert updated(*tables, free="resource", fill={"required": True}).moved == 2
