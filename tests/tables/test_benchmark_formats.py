"""DIMACS, METIS and OR-Library files mean what their specifications say."""

import pytest

import replan

PROFITS = [237, 682, 882, 164, 361, 220, 607, 879, 560, 583, 767, 488]
WEIGHTS = [[36, 22, 72, 13, 59, 65, 87, 10, 67, 44, 39, 85], [23, 50, 13, 12, 13, 79, 11, 58, 37, 64, 13, 77]]


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


MKNAP1 = lines([12, 2, 4194], PROFITS, *WEIGHTS, [250, 249])
MKNAP2 = lines([2, 12], PROFITS, [250, 249], *WEIGHTS, [4194])
TITLED = (
    "Some prose, from 1967.\n +++++\n problem A.DAT\n +++++\n1 2 // sizes\n1 1\n1\n1 1\n1\n problem B.DAT\n" + MKNAP2
)


@pytest.fixture
def read(tmp_path):
    def read(format, text):
        (tmp_path / "problem").write_text(text)
        return replan.read(tmp_path / "problem", format=format)

    return read


@pytest.mark.parametrize(
    ("format", "text", "profits", "edges"),
    [
        ("dimacs", "p edge 2 1\nd 2 L2\nv 0.1 0.2\nv 0.3 0.4\nx MAXLENGTH 1\ne 1 2\n", [1, 1], {(0, 1)}),
        ("dimacs", "p edge 2 0\nd 2 L2\nv 1 7\nv 2 9\nn 2 4\n", [1, 4], set()),
        ("dimacs", "p edge 2 0\nv 1 7\nv 2 9\n", [7, 9], set()),
        ("dimacs", "c page\fbreak\np col 2 1\ne 1 2\ne 2 1\n", [1, 1], {(0, 1)}),
        ("dimacs", "p edge 2 2\ne 1 2\ne 2 1\n", [1, 1], {(0, 1)}),
        ("metis", "2 1 0 0\n2\n1\n", [1, 1], {(0, 1)}),
        ("metis", "2 1 10 0\n5 2\n6 1\n", [5, 6], {(0, 1)}),
        ("metis", "3 1\n2\n1\n", [1, 1, 1], {(0, 1)}),
        ("metis", "3 1\n\n% a comment\n3\n2\n\n", [1, 1, 1], {(1, 2)}),
        ("metis", "2 1 111 2\n9 5 8 2 3\n9 6 8 1 3\n", [5, 6], {(0, 1)}),
    ],
)
def test_graphs(read, format, text, profits, edges):
    problem = read(format, text)
    assert problem.options.profit.tolist() == profits
    assert {tuple(sorted(edge)) for edge in problem.conflicts.tolist()} == edges


@pytest.mark.parametrize(
    ("number", "text"),
    [
        *(("", text) for text in (MKNAP1, MKNAP2, MKNAP1.replace(" 4194", "\n0"), MKNAP1.replace("4194", "1"))),
        *(("", gap.join(text.split())) for text in (MKNAP1, MKNAP2) for gap in " \n"),
        (":2", "2\n" + MKNAP1 + MKNAP2),
        (":2", TITLED),
    ],
    ids=range(10),
)
def test_both_layouts_of_a_knapsack(read, number, text):
    problem = read("orlib-mknap" + number, text)
    assert problem.options.profit.tolist() == PROFITS
    assert [(budget.limit, budget.weight.tolist()) for budget in problem.budgets] == list(zip([250, 249], WEIGHTS))


def test_a_knapsack_reaches_the_optimum_that_it_states(read):
    assert replan.solve(read("orlib-mknap", MKNAP2)).profit == 4194


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("dimacs", "c cut\np edge 6 15\ne 1 2\ne 1 3\n", "line 2: the header promises 15 edges, but the file has 2"),
        ("dimacs", "p edge 3 1\ne 1 2\ne 1 3\n", "promises 1 edges, but the file has 2"),
        ("dimacs", "p edge 3 many\n", "line 1: expected a whole number"),
        ("dimacs", "p edge 10000000 0\n", "line 1: it comes to 10,000,000 rows"),
        ("dimacs", "c nothing\n", "expected `p edge N M`"),
        ("metis", "10000000 0\n", "line 1: it comes to 10,000,000 rows"),
        ("metis", "3 3\n2\n1 3\n2\n", "promises 3 edges, but the file has 2"),
        ("metis", "2 1 10\n5 2\n", "promises 2 vertices, but 1 lines"),
        ("metis", "2 1\n2\n1\n1\n", "line 4: the header promises 2 vertices"),
        ("metis", "2 1 1\n2 7\n1\n", "line 3: an edge's weight is missing"),
        ("orlib-gap", "1e300 1e300 1\n", "do not match"),
        ("orlib-mknap", "1000000000000\n1 1 0 4 1 1\n", "do not match"),
        ("orlib-mknap", "problem A.DAT\n", "do not match"),
        ("orlib-mknap", TITLED, "holds 2 problems"),
    ],
    ids=range(14),
)
def test_a_file_must_hold_what_it_states(read, format, text, message):
    with pytest.raises(replan.InputError, match=message):
        read(format, text)
