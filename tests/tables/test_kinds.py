import pytest

import replan

ITEM = {"item": ["x"]}


@pytest.mark.parametrize(
    ("tables", "kind"),
    [
        ({"options": ITEM}, "select"),
        ({"options": ITEM | {"zone": ["north"]}, "resources": {"resource": ["r"], "zone": ["north"]}}, "select"),
        ({"options": ITEM | {"CPU": [1]}, "resources": {"resource": ["r"], "cpu": [2]}}, "assign"),
        ({"options": ITEM | {"a": [1], "b": [2]}}, "tree"),
        ({"options": ITEM, "covers": {"item": ["x"], "element": ["e"]}}, "cover"),
        ({"options": ITEM | {"duration": [1]}}, "schedule"),
        ({"options": ITEM | {"duration": [1]}, "kind": "select"}, "select"),
    ],
)
def test_the_kind_follows_from_the_tables(tables, kind):
    assert replan.Problem.from_tables(**tables).kind == kind


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"options": ITEM | {"cpu": [-1]}, "resources": {"resource": ["r"], "cpu": [2]}},
            "row 1, column cpu: '-1' is negative",
        ),
        (
            {"options": ITEM | {"cpu": [1]}, "resources": {"resource": [*"rs"], "cpu": [2, "big"]}},
            "row 2, column cpu: 'big'",
        ),
        ({"options": ITEM | {"cpu": [1]}, "resources": {"resource": [*"rr"], "cpu": [2, 2]}}, "'r' is listed twice"),
        ({"options": ITEM | {"apart": ["db"]}}, "cannot honour apart"),
        ({"options": ITEM | {"a": [1], "b": [2]}, "conflicts": {"a": ["x"], "b": ["x"]}}, "cannot honour conflicts"),
        ({"options": {"item": [*"xx"], "a": [1, 1], "b": [2, 3]}}, "an item is one edge"),
        ({"options": ITEM, "spanning": True}, "cannot honour spanning"),
        ({"options": ITEM, "kind": "assign"}, "needs a resources table"),
    ],
)
def test_what_a_kind_cannot_honour_is_refused(tables, message):
    with pytest.raises(replan.InputError, match=message):
        replan.Problem.from_tables(**tables)


@pytest.mark.parametrize(
    ("format", "text", "profit"),
    [
        ("dimacs", "c a path\np edge 3 2\ne 1 2\ne 2 3\n", 2),
        ("dimacs", "p edge 3 2\nn 2 5\ne 1 2\ne 2 3\n", 5),
        ("metis", "% the last vertex is alone\n4 2\n2\n1 3\n2\n\n", 3),
        ("metis", "3 2 11\n1 2 7\n5 1 7 3 7\n1 2 7\n", 5),
        ("orlib-gap", "2 2\n1 2\n5 9\n3 3\n3 3\n3 3\n", -7),
        ("orlib-gap-max", "1\n2 2\n1 2\n5 9\n3 3\n3 3\n3 3\n", 10),
        ("orlib-mknap:2", "2\n1 1 0\n4\n1\n1\n3 2 0\n5 4 3\n2 1 1\n1 1 1\n2 2\n", 7),
    ],
)
def test_the_benchmark_formats(tmp_path, format, text, profit):
    (tmp_path / "problem").write_text(text)
    assert replan.solve(replan.read(tmp_path / "problem", format=format)).profit == profit


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("dimacs", "p edge 2 1\ne 1 3\n", "line 2: expected a whole number from 1 to 2"),
        ("metis", "5 1\n2\n1\n", "promises 5 vertices"),
        ("orlib-gap", "2 2 1 2 3\n", "do not match"),
        ("orlib-mknap", "2\n1 1 0 4 1 1\n1 1 0 4 1 1\n", "holds 2 problems"),
        ("csv", "item\n", "format must be one of"),
    ],
)
def test_a_malformed_benchmark_file_is_named(tmp_path, format, text, message):
    (tmp_path / "problem").write_text(text)
    with pytest.raises(replan.InputError, match=message):
        replan.read(tmp_path / "problem", format=format)
