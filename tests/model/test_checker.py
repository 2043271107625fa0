import replan

OPTIONS = [
    {"item": "a", "resource": "R", "start": 0, "end": 10, "duration": 4, "cost": 5, "pinned": True},
    {"item": "b", "resource": "R", "start": 2, "end": 6, "cost": 5, "move_cost": 3},
    {"item": "c", "duration": 2, "cost": 0, "required": True, "add_cost": 0.5},
    {"item": "d", "duration": 1, "cost": 0, "drop_cost": 10},
]
PROBLEM = replan.Problem.from_tables(OPTIONS, resources=[{"resource": "R", "start": 0, "end": 9}], budgets={"cost": 8})


def rows(*places):
    return [dict(zip(("item", "resource", "start", "end"), place)) for place in places]


def test_every_broken_rule_is_listed():
    plan = rows(("a", "R", 1, 5), ("b", "R", 2, 6), ("d", "R", 9, 10), ("d", "S", 0, 1), ("e", "R", 20, 21))
    assert replan.check(PROBLEM, plan, rows(("a", "R", 0))).violations == [
        "d appears 2 times",
        "d is on S, which is not a resource",
        "e is not among the options",
        "c is required but not in the plan",
        "a and b overlap on R from 2 to 5",
        "d is outside the opening hours on R from 9 to 10",
        "e is outside the opening hours on R from 20 to 21",
        "the budget cost is exceeded: 10 of 8",
        "a is pinned but was moved",
    ]


def test_a_span_of_the_wrong_length_has_no_option():
    assert replan.check(PROBLEM, rows(("c", "R", 0, 3))).violations == ["c has no option on R from 0 to 3"]


def test_change_counts_each_cost_and_nothing_for_an_unlisted_item():
    old = rows(("b", "S", 2), ("d", "R", 0), ("gone", "R", 7))
    verdict = replan.check(PROBLEM, rows(("b", "R", 2, 6), ("c", "R", 6, 8)), old)
    assert verdict and (verdict.change, verdict.added, verdict.moved, verdict.dropped) == (13.5, 1, 1, 1)


def test_repeated_columns_tell_options_at_one_place_apart():
    options = [{"item": "a", "start": 0, "end": 1, "profit": profit, "cost": profit} for profit in (9, 2)]
    problem = replan.Problem.from_tables(options, budgets={"cost": 5})
    assert replan.check(problem, replan.solve(problem).plan).profit == 2
    assert replan.check(problem, [{"item": "a", "start": 0}]).profit == 9
