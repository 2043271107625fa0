"""What the summary, the page and `describe` say about rules."""

import pytest

import replan

HOSTS = {"resource": ["a", "b"], "ram": [8, 16], "rent": [2, 3]}
MACHINES = {"item": [*"xyz"], "ram": [4, 4, 2], "profit": [9, 8, 7], "team": ["red", "red", "blue"]}


def problem(*rules):
    return replan.Problem.from_tables(MACHINES, resources=HOSTS, rules=[*rules])


RENT = {"rule": "rent", "per": "resource", "distinct": "resource", "penalty": "resource.rent"}


def test_the_summary_and_the_page_give_each_cost_and_binding_limit():
    result = replan.solve(problem(RENT, {"rule": "<few>", "per": "team", "max": 1}, {"rule": "loose", "max": 9}))
    text, page = str(result), result._repr_html_()
    assert "Penalties  2, counted in the profit" in text and "loose" not in text
    assert "rent: costs 2; off by 1 for resource=a" in text
    assert "<few>: at its max of 1 for team=red, and at a limit in 1 more group" in text
    assert "<td>rent<td>2<td>1<td>0" in page and "<td>&lt;few&gt;<td>team=red<td>1<td><td>1<td>0" in page


@pytest.mark.wide
def test_thousands_of_rules_and_groups_are_cut_short(tmp_path):
    options = {"item": [f"i{n}" for n in range(5000)], "required": [True] * 5000}
    rules = [{"rule": f"r{n}", "where": f"item=i{n}", "penalty": 1} for n in range(300)]
    many = replan.Problem.from_tables(options, rules=[*rules, {"rule": "each", "per": "item", "penalty": 1}])
    result = replan.solve(many)
    assert len(str(result).splitlines()) < 20 and "293 more are off or at a limit, and cost 293" in str(result)
    assert "each: costs 5,000; off by 1 for item=i0, and in 4,999 more groups" in str(result)
    result.write_report(tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 600_000
    assert "and 201 more rules" in str(replan.describe(many)) and len(replan.describe(many).limits) > 301


def test_describe_puts_each_rule_in_words():
    rules = [
        RENT,
        {"rule": "size", "where": "ram>2", "per": "team", "sum": "ram", "min": 4, "max": 8},
        {"rule": "even", "per": "resource", "sum": "ram", "of": "resource.ram", "balance": "range", "max": 20},
        {"rule": "near", "where": "team=red", "per": "resource", "then": "team=blue"},
    ]
    assert replan.describe(problem(*rules)).limits[1:5] == [
        "the rule rent: for each resource (2 groups), the number of values of resource is at most 0; "
        "each unit off costs 2 to 3 by group",
        "the rule size: where ram>2, for each team (1 group), the sum of ram is at least 4 and at most 8",
        "the rule even: for each resource (2 groups), the range of the sum of ram in per cent of 8 to 16 by group "
        "is at most 20",
        "the rule near: where team=red, for each resource (2 groups), an item needs one with team=blue",
    ]


def test_check_names_the_rule_the_group_and_how_far_off():
    rules = [{"rule": "both", "per": "resource", "min": 1}, {"rule": "near", "where": "team=red", "then": "team=blue"}]
    text = str(replan.check(problem(*rules), [{"item": "x", "resource": "a"}]))
    assert "- the rule both is broken for resource=b: 0 is 1 under its min of 1" in text
    assert "- the rule near is broken: nothing there has team=blue, so it is off by 1" in text
