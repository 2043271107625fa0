"""Events in problems with order give the problem of the same edit by hand."""

import os
from copy import deepcopy
from math import inf
from random import Random

import pytest

import replan
from tests.support import orders
from tests.support.orders import links, pairs, setups

SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "24"))
FAMILIES = ("red", "blue", "green")


def shop(rng):
    """Its links lead from earlier rows to later ones."""
    options = [
        {"item": f"i{k}", "job": f"j{k % 3}", "resource": "MN"[k % 2], "start": 0, "end": 500}
        | {"duration": rng.randint(1, 9), "family": FAMILIES[k % 3], "due": 10 * (k % 3)}
        for k in range(7)
    ]
    chosen = {tuple(sorted(rng.sample(range(7), 2))) for _ in range(7)}
    precedences = [{"before": f"i{a}", "after": f"i{b}", "lag": rng.choice([0, 0, 0, 2])} for a, b in sorted(chosen)]
    changes = [{"from": a, "to": b, "time": rng.randint(1, 5)} for a in FAMILIES[:2] for b in FAMILIES[:2]]
    return {"options": options, "precedences": precedences, "setups": changes}


def link(rng, tables):
    before, after = rng.sample([row["item"] for row in tables["options"]], 2)
    row = {"before": before, "after": after, "type": rng.choice(["FS", "SS", "FF"]), "lag": rng.randint(-3, 3)}
    tables["precedences"].append(row)
    return {"event": "add", "table": "precedences", "set": dict(row)}


def _links_to(rng, tables):
    after = rng.choice(tables["precedences"])["after"]
    return [row for row in tables["precedences"] if row["after"] == after], {
        "table": "precedences",
        "where": f"after={after}",
    }


def relag(rng, tables):
    (rows, event), more = _links_to(rng, tables), rng.randint(1, 4)
    for row in rows:
        row["lag"] -= more
    return event | {"event": "set", "set": f"lag-={more}"}


def cap(rng, tables):
    (rows, event), most = _links_to(rng, tables), rng.randint(3, 9)
    for row in rows:
        row["max_lag"] = most
    return event | {"event": "set", "set": f"max_lag={most}"}


def unlink(rng, tables):
    rows, event = _links_to(rng, tables)
    if len(rows) == len(tables["precedences"]):
        return None
    tables["precedences"] = [row for row in tables["precedences"] if row not in rows]
    return event | {"event": "cancel"}


def slow_down(rng, tables):
    row = rng.choice(tables["setups"][:4])
    for each in tables["setups"]:
        each["time"] *= 2 if (each["from"], each["to"]) == (row["from"], row["to"]) else 1
    return {"event": "set", "table": "setups", "where": f"from={row['from']};to={row['to']}", "set": "time*=2"}


def new_setup(rng, tables):
    row = {"from": rng.choice(["", *FAMILIES]), "to": "green", "time": 3, "cost": 2, "resource": rng.choice("MN")}
    if any(each | {"time": 3} == row for each in tables["setups"]):
        return None
    tables["setups"].append(row)
    return {"event": "add", "table": "setups", "set": {name: value for name, value in row.items() if value}}


def edit(rng, tables):
    row = rng.choice(tables["options"])
    column, value = rng.choice([("duration", rng.randint(1, 20)), ("start", 7), ("end", 90), ("family", "red")])
    row[column] = value
    return {"event": "set", "where": f"item={row['item']}", "set": f"{column}={value}"}


def postpone(rng, tables):
    job = rng.choice(tables["options"])["job"]
    for row in tables["options"]:
        row["due"] += 5 * (row["job"] == job)
    return {"event": "set", "where": f"job={job}", "set": "due+=5"}


def cancel(rng, tables):
    item, rows = rng.choice(tables["options"])["item"], tables["precedences"]
    plain = [(row["before"], row["after"]) for row in rows if row.get("type", "FS") == "FS" and not row["lag"]]
    plain = [
        pair for pair in plain if not any("max_lag" in row and (row["before"], row["after"]) == pair for row in rows)
    ]
    kept = [row for row in rows if item not in (row["before"], row["after"])]
    if not kept or len({*plain}) < len(plain):
        return None
    bridges = [(a, b) for a, via in plain for start, b in plain if via == start == item and a != b]
    tables["precedences"] = kept + [{"before": a, "after": b, "lag": 0} for a, b in bridges if (a, b) not in plain]
    tables["options"] = [row for row in tables["options"] if row["item"] != item]
    return {"event": "cancel", "where": f"item={item}"}


EDITS = (link, relag, cap, unlink, slow_down, new_setup, edit, edit, postpone, cancel, cancel)


def cyclic(problem):
    return any("cycle of links" in warning for warning in problem.warnings)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_events_are_edits(seed, tmp_path):
    rng = Random(seed)
    tables, keywords = shop(rng), {"minimise": rng.choice(["makespan", "lateness"]), "pause": seed % 4 == 0}
    first, edited = replan.Problem.from_tables(**tables, **keywords), deepcopy(tables)
    events = [event for _ in range(rng.randint(1, 4)) if (event := rng.choice(EDITS)(rng, edited))]
    by_hand, one_by_one = replan.Problem.from_tables(**edited, **keywords), first
    for event in events:
        one_by_one = one_by_one.after([event])
    one_by_one.write(tmp_path / "after")
    for problem in (first.after(events), one_by_one, replan.read(tmp_path / "after")):
        assert orders.stated(problem) == orders.stated(by_hand) and cyclic(problem) == cyclic(by_hand)


def chain(**keywords):
    options = {"item": list("abcd"), "job": ["J"] * 4, "duration": [2] * 4, "needs": ["", "a", "b", "c"]}
    return replan.Problem.from_tables(options, **keywords)


TABLE = {"precedences": {"before": list("abc"), "after": list("bcd")}}


@pytest.mark.parametrize("keywords", [{"job": "job"}, {"after": "needs"}, TABLE], ids=["job", "after", "table"])
def test_a_cancelled_item_hands_on_its_order(keywords):
    assert pairs(chain(**keywords).after(cancel="b")) == {"a>c", "c>d"}
    assert pairs(chain(**keywords).after(cancel=["b", "c"])) == {"a>d"}
    assert pairs(chain(**keywords).after(cancel="a")) == {"b>c", "c>d"}


def test_a_lag_is_not_handed_on_and_a_note_says_so():
    later = chain(precedences={"before": ["a", "b"], "after": ["b", "c"], "lag": [1, 0]}).after(cancel="b")
    assert not pairs(later) and "Nothing takes the place of those with a lag" in later.notes[-1]


def test_a_first_link_can_be_added_to_jobs():
    later = chain(job="job").after([{"event": "add", "table": "precedences", "set": "before=a;after=d;lag=9"}])
    assert ("a", "d", "FS", 9, inf) in links(later) and len(links(later)) == 4


def test_the_links_of_jobs_are_edited_in_the_options():
    with pytest.raises(replan.InputError, match="set job there"):
        chain(job="job").after([{"event": "cancel", "table": "precedences", "where": "before=a"}])
    assert pairs(chain(job="job").after(set="b:job=K")) == {"a>c", "c>d"}


def test_a_first_link_does_not_lift_the_one_resource_in_silence():
    first = {"event": "add", "table": "precedences", "set": "before=a;after=d"}
    problem = replan.Problem.from_tables({"item": ["a", "d"], "duration": [1, 1]})
    assert "may run at once" in problem.after([first]).warnings[0]
    assert not problem.after([{"event": "set", "set": "resource=M"}, first]).warnings


def test_the_set_ups_of_a_cancelled_visit_are_no_fault_and_come_back_with_it():
    visits = {"item": ["a", "b"], "resource": ["van"] * 2, "duration": [1, 1]}
    problem = replan.Problem.from_tables(visits, setups=[{"from": "a", "to": "b", "time": 4}], strict=True)
    again = problem.after(cancel="b").after([{"event": "add", "set": "item=b;resource=van;duration=1"}])
    assert setups(again) == setups(problem)


def test_a_bad_link_is_blamed_on_its_event():
    good, bad = ({"event": "add", "table": "precedences", "set": f"before=a;after={name}"} for name in "cz")
    with pytest.raises(replan.InputError, match=r"row 2, column set: after this event, .*no item 'z'"):
        chain(**TABLE).after([good, bad])


def test_the_warning_of_a_cycle_comes_and_goes_with_it():
    capped = {"event": "add", "table": "precedences", "set": "before=a;after=c;max_lag=2"}
    longer = chain(**TABLE).after([capped]).after(set="b:duration=3")
    assert cyclic(longer) and cyclic(longer.after(pin="a")) and not cyclic(longer.after(set="b:duration=1"))


def test_lengths_and_due_dates_are_moved_in_their_own_spelling():
    options = {"item": ["a", "b"], "resource": "M", "duration": "1h", "due": "2027-03-01 12:00"}
    tables = {
        "options": {name: cells if name == "item" else [cells] * 2 for name, cells in options.items()},
        "resources": [{"resource": "M", "start": "2027-03-01 08:00", "end": "2027-03-09 08:00"}],
        "precedences": [{"before": "a", "after": "b", "lag": "1h"}],
        "setups": [{"from": "a", "to": "b", "time": 10}],
    }
    events = [
        {"event": "set", "table": "precedences", "set": "lag-=1:30"},
        {"event": "set", "table": "setups", "set": "time+=1h"},
        {"event": "set", "where": "item=b", "set": "due+=2d"},
    ]
    later = replan.Problem.from_tables(**tables, minimise="lateness").after(events)
    first, second = (limits[1] for limits in orders.rules(later).values())
    assert links(later) == {("a", "b", "FS", -1800, inf)} and setups(later) == {("", "a", "b"): (4200, 0)}
    assert second - first == 2 * 86_400


def test_a_closure_delays_the_first_set_up_and_pauses_the_work():
    options, changes = [{"item": "a", "resource": "M", "duration": 4}], [{"from": "", "to": "a", "time": 2}]
    problem = replan.Problem.from_tables(options, setups=changes)

    def allows(start, **keywords):
        return bool(replan.check(problem, [{"item": "a", "resource": "M", "start": start}], **keywords))

    assert allows(2) and not allows(1) and allows(7, close="M@..5") and not allows(6, close="M@..5")
    assert not allows(2, close="M@3..9") and allows(2, close="M@3..9", pause=True)


def test_a_closure_that_no_table_can_say_is_not_lost_in_writing(tmp_path):
    problem = replan.Problem.from_tables([{"item": "a", "duration": 4, "uses": "crane"}], pause=True)
    with pytest.raises(replan.InputError, match="pauses while crane is closed"):
        problem.after(close="crane@2..3").write(tmp_path / "after")


def test_an_overrun_pushes_what_follows():
    problem, old = chain(job="job"), {"item": list("abcd"), "start": [0, 2, 4, 6]}
    late = {"actual": "a@0..3", "now": 1}
    assert (
        "b starts at 2, before a ends at 3"
        in replan.check(problem, old | {"end": [3, 4, 6, 8]}, old, **late).violations
    )
    pushed = replan.check(problem, {"item": list("abcd"), "start": [0, 3, 5, 7]}, old, change_by="order", **late)
    assert pushed and pushed.change == 0


def test_new_times_leave_the_links_unread():
    later = chain(job="job", minimise="makespan").after(set="b:duration+=3", pin="a")
    assert not later.rebuilt and later.timing.duration.tolist() == [2, 5, 2, 2]
