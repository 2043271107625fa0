"""Forced changes, slides, clashes and explanations where items are in order."""

import replan
from replan.api.inputs import after_corrections, as_of, old_plan
from replan.model.checker import check
from replan.model.matching import match_options
from replan.model.scene import Scene
from replan.reasons.forced import slides_with_causes, with_causes
from replan.reasons.placed import why_there
from replan.results.notices import notices
from replan.tables.problems.replanning import with_change_by
from tests.support.ordered_plans import links, plan, task


def scene_of(tasks, old, new, change_by=None, now=None, events=None, **tables):
    problem = with_change_by(replan.Problem.from_tables(tasks, **tables).after(**events or {}), change_by)
    problem, before = as_of(*after_corrections(problem, old_plan(problem, old)), now)
    entries = old_plan(problem, new, old=False)
    return Scene(problem, entries, match_options(problem, entries), before)


def forced(*given, **keywords):
    scene = scene_of(*given, **keywords)
    verdict = check(scene.problem, scene.plan, scene.old)
    assert verdict.violations == []
    return {row["item"]: row["cause"] for row in with_causes(scene, verdict.changes) if row["forced"]}


SHOP = [task("a", "R", 4), task("b", "S", 2), task("c", "S", 2), task("d", "T", 1), task("z", "U", 1)]
OLD, PUSHED = plan(a="R0", b="S4", c="S6", d="T8", z="U0"), plan(a="R0", b="S6", c="S8", d="T10", z="U5")
OVERRUN = {"precedences": links("ab", "cd"), "events": {"actual": ["a@0..6"]}}


def test_a_forced_change_names_the_chain_and_the_event_that_reached_it():
    causes = forced(SHOP, OLD, PUSHED, **OVERRUN)
    assert [*causes] == ["b", "c", "d"]
    assert causes["b"].startswith("at its old place it would come too soon after a; after the event actual")
    assert causes["d"].startswith("at its old place it would come too soon after c, by the chain a -> b -> c -> d; ")


def test_nothing_is_forced_while_the_old_plan_holds():
    assert forced(SHOP, OLD, PUSHED, precedences=links("ab", "cd")) == {}


def test_a_delay_passes_through_a_set_up_and_a_crew():
    tasks = [task("a", "R", 6), task("b", "R", 2), task("c", "S", 2)]
    tables = {"setups": [{"from": "a", "to": "b", "time": 1}], "rules": [{"rule": "crew", "per": "moment", "max": 1}]}
    causes = forced(tasks, plan(a="R0", b="R6", c="S8"), plan(a="R0", b="R7", c="S9"), **tables)
    assert causes == {
        "b": "at its old place it would leave too little time for the set-up beside a",
        "c": "at its old place it would break the rule crew, by the chain a -> b -> c",
    }


def test_an_item_is_dropped_with_the_one_that_it_must_follow():
    tasks = [task("a", "R", 4, required=False, start=50), task("b", "S", 2, required=False)]
    for change_by, cause in (("place", "it must follow a, which is left out"), ("order", None)):
        assert forced(tasks, OLD[:2], [], change_by, precedences=links("ab")).get("b") == cause


def test_by_order_a_move_is_forced_only_if_sliding_would_not_do():
    swapped = plan(a="R0", c="S0", b="S6", d="T8", z="U0")
    assert forced(SHOP, OLD, swapped, "order", **OVERRUN) == {}
    due = [*SHOP[:3], task("d", "T", 1, end=10), SHOP[4]]
    (cause,) = forced(due, OLD, swapped, "order", **OVERRUN).values()
    assert cause.startswith("in the old order, d would be too late, by the chain a -> b -> c -> d; after the event")


def test_slides_have_causes_and_notices_of_their_own():
    scene = scene_of(SHOP, OLD, PUSHED, "order", **OVERRUN)
    rows = {row["item"]: row for row in slides_with_causes(scene)}
    assert {item: (row["change"], row["forced"]) for item, row in rows.items()} == {
        item: ("slid", item != "z") for item in "bcdz"
    }
    assert rows["c"]["cause"].startswith("it waits for b, by the chain a -> b -> c; after the event actual")
    assert b"- Later: d is now at 10. It was at 8. It keeps its turn." in notices(scene, "resource")["T.txt"]


def test_a_planned_item_says_what_it_waits_for():
    scene = scene_of(SHOP, OLD, OLD, precedences=links("ab", "cd"))
    assert why_there(scene, 3) == [
        "It waits for c, by a link (precedences row 2).",
        "The chain that leads to it is a -> b -> c -> d.",
        "It is on the critical path.",
        "It has no slack.",
    ]
    assert why_there(scene, 4) == ["Its slack is 8."]


def test_a_late_part_that_might_have_slid_is_not_forced_to_move_but_has_its_cause():
    tasks, late = [task("a", "R", 4, move_cost=0.5), task("b", "R", 2)], {"set": ["a:start=9"]}
    scene = scene_of(tasks, plan(a="R0", b="R4"), plan(a="R9", b="R4"), "order", events=late)
    (row,) = with_causes(scene, check(scene.problem, scene.plan, scene.old).changes)
    assert (row["forced"], row["cause"]) == (False, "it could not keep its old start; after the event set a start=9")
