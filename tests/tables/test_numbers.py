import pytest

import replan
from tests.support.files import write


def profits(folder, separator, cells, other="", **keywords):
    rows = [f'i{row}{separator}"{cell}"{separator}"{other}"' for row, cell in enumerate(cells)]
    write(folder, options="\n".join([separator.join(["item", "profit", "other"]), *rows]))
    return replan.read(folder, **keywords).options.profit.tolist()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5 €", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("$1,234", 1234),
        ("-£5", -5),
        ("($1,234.50)", -1234.5),
        ("\u22120,125", -0.125),
        ("12-", -12),
        ("1,5E+03", 1500),
        ("\uff11\uff12", 12),
    ],
)
@pytest.mark.parametrize("separator", ",;")
def test_a_spelling_with_one_meaning(tmp_path, separator, text, value):
    assert profits(tmp_path, separator, [text]) == [value]


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "12 34", "--5", "50%", "12 kg", "10²", "$", "1_000", "(-5)"])
def test_what_is_no_number_is_refused(tmp_path, text):
    with pytest.raises(replan.InputError, match=r"row 2, column profit: .* is not a number"):
        profits(tmp_path, ";", [text])


@pytest.mark.parametrize(
    ("separator", "cells", "other", "first"),
    [
        (",", ["1.234"], "", 1.234),
        ("\t", ["1.234"], "", 1.234),
        (",", ["1,234"], "", 1234),
        (",", ["1,234", "2,5"], "", 1.234),
        (";", ["1.234", "2,5"], "", 1234),
        (";", ["1.234", "2.5"], "", 1.234),
        (";", ["1.234"], "2,5", 1234),
        (";", ["1,234"], "2.5", 1234),
    ],
)
def test_the_rest_of_the_table_settles_a_doubt(tmp_path, separator, cells, other, first):
    assert profits(tmp_path, separator, cells, other)[0] == first


@pytest.mark.parametrize(
    ("separator", "cells", "other"),
    [(";", ["1.234"], ""), (";", ["1.234", "2,5", "2.5"], ""), ("\t", ["1.234"], "2,5"), (",", ["1.234 €"], "")],
)
def test_or_else_the_flag_does(tmp_path, separator, cells, other):
    with pytest.raises(
        replan.InputError, match=r"row 2, column profit: .* is 1.234 with --decimal point and 1234 with"
    ):
        profits(tmp_path, separator, cells, other)
    assert [profits(tmp_path, separator, cells, other, decimal=mark)[0] for mark in ("point", "comma")] == [1.234, 1234]


def test_one_table_shows_the_mark_for_another_and_the_plan_is_plain(tmp_path):
    options = "item;profit;cost\na;2,5 €;1.200\na;2,5 €;1.100\n"
    problem = replan.read(write(tmp_path, options=options, budgets="budget;limit\ncost;1.150\n"))
    plan = replan.solve(problem).plan
    assert list(plan) == [{"item": "a", "profit": 2.5, "cost": 1100}] and replan.check(problem, plan)


def test_the_flag_leaves_stored_numbers_and_our_own_plans_alone(tmp_path):
    options = {"item": ["a"], "start": [1.125], "duration": [2], "profit": ["1.125"]}
    problem = replan.Problem.from_tables(options, decimal="comma")
    verdict = replan.check(problem, write(tmp_path, plan="item,start\na,1.125\n") / "plan.csv")
    assert verdict and verdict.profit == 1125 and replan.check(problem, [{"item": "a", "start": "1.125"}])


def test_currencies_are_not_mixed(tmp_path):
    with pytest.raises(replan.InputError, match=r"row 3, column profit: '€5' is not in \$"):
        profits(tmp_path, ",", ["$5", "€5"])


def test_the_words_for_true_and_false():
    words = ["Yes", "no", "1", "0", "X", "", "WAHR", "Falsch"]
    problem = replan.Problem.from_tables({"item": range(8), "required": words})
    assert problem.items.required.tolist() == [True, False] * 4
