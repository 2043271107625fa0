"""The table of events and its short forms: what each says, and what is refused."""

import polars as pl
import pytest

import replan
from tests.support.files import meaning, workbook, write

CASES = [
    {"item": "hip", "duration": 180, "profit": 9, "uses": "north", "cost": 4},
    {"item": "knee", "duration": 120, "profit": 7, "uses": "north", "cost": 3},
    {"item": "eye", "duration": 60, "profit": 4, "uses": "south", "cost": 1},
]
ROOMS = [
    {
        "resource": room,
        "start": f"2027-03-0{day} 08:00",
        "end": f"2027-03-0{day} 13:00",
        "wing": wing if day == 1 else None,
    }
    for room, wing in (("T1", "east"), ("T2", "west"))
    for day in (1, 2)
]
OLD = [
    {"item": "hip", "resource": "T1", "start": "2027-03-01 08:00"},
    {"item": "knee", "resource": "T2", "start": "2027-03-01 11:00"},
    {"item": "eye", "resource": "T2", "start": "2027-03-02 09:00"},
]


@pytest.fixture(scope="module")
def week():
    return replan.Problem.from_tables(CASES, resources=ROOMS, budgets={"cost": 9})


def hours(problem):
    spell, timing = lambda time: problem.timing.clock.spell(time)[8:16], problem.timing
    return sorted(f"{problem.resources[r]} {spell(a)} {spell(b)}" for r, a, b in zip(*timing.hours) if a < b)


def places(result):
    return {row["item"]: (row["resource"], row["start"][8:16]) for row in result.plan}


@pytest.mark.parametrize(
    ("event", "left"),
    [
        (
            {"start": "2027-03-01 10:00", "end": "11:00"},
            ["01T08:00 01T10:00", "01T11:00 01T13:00", "02T08:00 02T13:00"],
        ),
        ({"start": "2027-03-01 10:00"}, ["01T08:00 01T10:00"]),
        ({"end": "2027-03-02 09:00"}, ["02T09:00 02T13:00"]),
        ({"start": "2027-03-01", "end": "2027-03-01"}, ["02T08:00 02T13:00"]),
        ({"where": "wing=west"}, []),
        ({"where": "resource=T2;start>=2027-03-02"}, ["01T08:00 01T13:00"]),
    ],
)
def test_a_closure_cuts_the_opening_hours(week, event, left):
    after = week.after([{"event": "close", "where": "resource=T2"} | event])
    assert hours(after) == hours(week)[:2] + [f"T2 {span}" for span in left]


def test_a_closure_can_be_taken_back_and_new_hours_open_again(week):
    closed = week.after(close="T2@2027-03-01")
    assert hours(closed.after([{"event": "cancel", "table": "closures", "where": "resource=T2"}])) == hours(week)
    late = {"resource": "T2", "start": "2027-03-01 12:00", "end": "2027-03-01 18:00"}
    reopened = closed.after([{"event": "add", "table": "resources", "set": late}])
    assert hours(reopened)[2:] == ["T2 01T12:00 01T18:00", "T2 02T08:00 02T13:00"]


def test_daily_hours_close_on_one_day_and_in_the_named_zone():
    options = [{"item": day, "date": f"2027-03-{day}", "duration": 60} for day in (27, 28)]
    problem = replan.Problem.from_tables(
        options, resources=[{"resource": "A", "start": "08:00", "end": "12:00"}], time_zone="Europe/Berlin"
    )
    after = problem.after(close="A@2027-03-28T07:00Z..2027-03-28T11:00")
    assert hours(after) == ["A 27T08:00 27T12:00", "A 28T08:00 28T09:00", "A 28T11:00 28T12:00"]


def test_a_closed_thing_also_bars_what_is_added_later(week, tmp_path):
    events = [
        {"event": "close", "where": "uses=north", "end": "2027-03-02 09:00", "note": "ill"},
        {"event": "add", "where": "item=eye", "set": "item=hand;uses=north;required=true"},
    ]
    result = replan.update(week, OLD, events=events, change_price=1)
    assert result.profit == 17 and all(start >= "02T09:00" for item, (_, start) in places(result).items())
    assert "close uses=north ..2027-03-02 09:00 (ill)" in next(c["cause"] for c in result.changes if c["item"] == "hip")
    assert "hip uses north while that is closed" in replan.check(week, OLD, events=events[:1]).violations[0]
    week.after(events).write(tmp_path / "after.xlsx")
    assert replan.update(tmp_path / "after.xlsx", OLD, change_price=1).net == result.net


def test_a_pin_says_where_and_can_be_lifted(week):
    pin = {"event": "pin", "where": "item=eye", "set": "resource=T1;start=2027-03-01 09:00"}
    result = replan.update(week, OLD, events=[pin], change_price=1)
    assert places(result)["eye"] == ("T1", "01T09:00") and result.profit == 20
    assert all("pin eye" in change["cause"] for change in result.changes if change["forced"]) and result.forced == 2
    assert replan.update(week, OLD, events=[pin, {"event": "cancel", "table": "pins", "where": "item=eye"}]).change == 0
    assert replan.update(week, OLD, pin="hip", close="T1@2027-03-01").clash["items"] == ["hip"]


@pytest.mark.parametrize(
    ("cells", "text", "expected"),
    [
        ({"profit": "1.234,5"}, "profit+=0.125", "1234,6250"),
        ({"profit": 0.1}, "profit+=0.2;profit*=10", "3"),
        ({"duration": "1h30"}, "duration+=45", "2:15"),
        ({"duration": 90}, "duration-=0:20", "1:10"),
        ({"end": "17:00"}, "end-=1h", "16:00:00"),
        ({"memory": "4 GB"}, "memory*=1.5", "6 GB"),
        ({"team": "red"}, 'team="a;b ""c"""', 'a;b "c"'),
        ({"team": "red"}, "team=", None),
    ],
)
def test_a_cell_is_edited_in_its_own_spelling(cells, text, expected):
    problem = replan.Problem.from_tables([{"item": "a", "start": "08:00", "end": "17:00", "duration": 60} | cells])
    assert problem.after(set=f"a:{text}").tables["options"].cells[next(iter(cells))][0] == expected


def test_an_edit_to_one_item_leaves_the_defaults_of_the_others():
    costs = replan.Problem.from_tables({"item": [*"abc"], "cost": [1, 2, 3]}, minimise="cost")
    assert costs.after(set="a:required=true").items.required.tolist() == [True] * 3
    assert costs.after([{"event": "add", "set": "item=d;cost=1"}], set="b:required=no").items.required.tolist() == [
        1,
        0,
        1,
        1,
    ]
    plain = replan.Problem.from_tables({"item": [*"ab"], "size": [1, None]}, budgets={"size": 9}, fill={"size": 2})
    after = plain.after([{"event": "add", "set": "item=c;profit=5"}])
    assert (after.options.profit.tolist(), after.budgets[0].weight.tolist()) == ([1, 1, 5], [1, 2, 2])


def test_names_may_hold_the_signs_of_the_short_forms():
    names = ["a@b:c", "x|y", 'q";=']
    problem = replan.Problem.from_tables(
        {"item": [*names, "x"], "size": [1] * 4}, resources={"resource": ["h@1", "g"], "size": [9, 9]}
    )
    after = problem.after(cancel=names[1:], set="a@b:c:size=3", pin="a@b:c@h@1")
    assert after.items.names == ["a@b:c", "x"] and after.sizing.size.tolist() == [[3, 1]]
    assert after.options.resource.tolist() == [0, -1] and problem.after(close="h@1").resources == ["g"]


def test_every_form_of_the_table_says_the_same(week, tmp_path):
    rows = [
        ["event", "where", "set", "start", "end"],
        ["Close", "resource=T2", None, "2027-03-01 10:00", "2027-03-01 12:00"],
    ]
    rows += [["set", "item=eye|knee", "profit*=2; cost=1", None, None], ["cancel", "duration>150", None, None, None]]
    frame = pl.DataFrame(rows[1:], rows[0], orient="row")
    frame.write_csv(tmp_path / "happened.csv")
    short = week.after(
        close="T2@2027-03-01T10:00..12:00", cancel="hip", set=[f"{i}:profit*=2;cost=1" for i in ("eye", "knee")]
    )
    for given in (frame, frame.to_dicts(), tmp_path / "happened.csv", workbook(tmp_path / "e.xlsx", Sheet=rows)):
        assert meaning(week.after(given)) == meaning(short)
    assert week.items.names == ["hip", "knee", "eye"]


def test_a_table_named_events_is_not_picked_up(tmp_path):
    write(tmp_path, options="item\na\n", events="event,where\ncancel,item=a\n")
    assert replan.solve(tmp_path).profit == 1


def test_a_minimum_that_is_lifted_is_said():
    rules = [{"rule": "cover", "per": "day", "min": 1}]
    problem = replan.Problem.from_tables({"item": [*"ab"], "day": ["Mon", "Tue"]}, rules=rules)
    assert any("cover no longer holds for (day=Tue)" in note for note in replan.solve(problem, cancel=["b"]).notes)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"event": "clsoe"}, "column event: 'clsoe' is no event"),
        ({"event": "close", "where": "resource=t3"}, "column where: resources has no resource 't3'; the nearest are"),
        ({"event": "cancel", "where": "item=hip|kne"}, "has no item 'kne'; the nearest is 'knee'"),
        ({"event": "close", "where": "uses=nort"}, "no option uses 'nort'; the nearest is 'north'"),
        ({"event": "cancel", "where": "profit>99"}, "column where: no row of options matches"),
        ({"event": "cancel", "where": "itme=hip"}, "has no column itme; the nearest is item"),
        ({"event": "cancel"}, "column where: the cell is empty"),
        ({"event": "close", "resource": "T1"}, "column resource: events have no such column; write resource=..."),
        ({"event": "close", "were": "resource=T1"}, "is where meant"),
        ({"event": "close", "start": "10:00"}, "column start: '10:00' needs its date"),
        ({"event": "close", "start": "soon"}, "column start: 'soon' is not a time"),
        (
            {"event": "close", "start": "2027-03-02 10:00", "end": "2027-03-01 10:00"},
            "column end: .* not after the start",
        ),
        ({"event": "set", "where": "item=hip", "set": "proft=1"}, "has no column proft; the nearest is profit"),
        ({"event": "set", "where": "item=hip", "set": "profit"}, "'profit' sets nothing"),
        (
            {"event": "set", "where": "item=hip", "set": "profit=much"},
            "column set: after this event, options, row 1, column profit",
        ),
        ({"event": "set", "where": "item=hip", "set": "uses+=1"}, "'north' is not a number"),
        ({"event": "set", "where": "item=hip", "set": "cost=1", "end": "10:00"}, "the event set takes no end"),
        ({"event": "set", "table": "rules", "set": "max=1"}, "column table: the problem has no rules"),
        ({"event": "add", "set": "item=ear;profit=1;cost=1"}, "an added row, column duration"),
        ({"event": "cancel", "table": "resources", "where": "resource=T1|T2"}, "leaves no row"),
        ({"event": "pin", "where": "item=hip", "set": "resource=T9"}, "there is no resource 'T9'"),
        ({"event": "pin", "where": "item=hip", "set": "profit=2"}, "takes only resource=... and start=..."),
        ({"event": "pin", "where": "item=hip"}, "pin without a place needs an old plan"),
        ({"event": "actual", "where": "item=hip", "end": "2027-03-01 12:00"}, "no old plan says where hip is"),
    ],
)
def test_a_bad_event_names_its_row_and_cause(week, event, message):
    with pytest.raises(replan.InputError, match=f"^events, row 2, .*{message.removeprefix('column ')}"):
        replan.solve(
            week,
            events=[
                {"event": "set", "where": "item=eye", "set": "profit=5"},
                event,
                {"event": "set", "set": "cost+=1"},
            ],
        )


def test_a_pin_needs_an_option_for_its_place():
    problem = replan.Problem.from_tables({"item": [*"ab"], "resource": [*"AB"], "start": [0, 0], "end": [2, 2]})
    with pytest.raises(replan.InputError, match=r'--pin "a@B": no option of a allows that place'):
        problem.after(pin="a@B")


def test_a_problem_is_written_with_what_its_flags_meant(tmp_path):
    write(
        tmp_path / "in",
        options="Job;Hours;Preis;Room\nA;1,5;1.200,5;R1\nB;2;300;R2\n",
        rules="rule,sum,max\nr,Hours,500\n",
    )
    flags = {"column": {"item": "Job", "duration": "Hours", "resource": "Room"}, "unit": {"duration": "h"}}
    flags |= {"minimise": "Preis", "free": "resource", "fill": {"resources.start": "08:00", "resources.end": "10:00"}}
    problem = replan.read(tmp_path / "in", turnover=15, **flags)
    problem.write(tmp_path / "out")
    again = replan.read(tmp_path / "out")
    assert meaning(again) == meaning(problem) and (again.turnover, again.objective) == (900, "cost")
    with pytest.raises(replan.InputError, match="a workbook cannot hold --minimise"):
        problem.write(tmp_path / "out.xlsx")
    with pytest.raises(replan.InputError, match="is not of this problem"):
        replan.Problem.from_tables({"item": ["a"]}).write(tmp_path / "out")
