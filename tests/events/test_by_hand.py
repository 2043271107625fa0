"""An event gives the answer of the same edit by hand, also once the problem has been written and read."""

import os

import pytest

import replan
from tests.support import cases, events, rules, ties
from tests.support.bandwidth import bandwidth

KINDS = cases.KINDS | ties.TIED | {"bandwidth": bandwidth} | rules.RULED
del KINDS["ruled dates"]
SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "12"))


def answer(problem, old, **keywords):
    result = replan.update(problem, old, change_price=1, threads=1, **keywords)
    return result.plan is None, result.net and pytest.approx(result.net, rel=1e-8), result.cancelled


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", KINDS)
def test_events_are_edits(kind, seed, tmp_path):
    case = KINDS[kind](seed + 100 * list(KINDS).index(kind))
    rows, edited = events.disturb(case, seed)
    if seed % 2 and (pinned := events.disturb(edited, seed, 1, [events.pin]))[0]:
        rows, edited = rows + pinned[0], pinned[1]
    expected = answer(edited.problem(), case.old)
    assert answer(case.problem(), case.old, events=rows) == expected
    one_by_one = case.problem()
    for row in rows:
        one_by_one = one_by_one.after([row])
    one_by_one.write(tmp_path / "after")
    assert answer(replan.read(tmp_path / "after"), case.old) == expected
