"""The field's texts mean what their formats say. Every file here is synthetic."""

import re

import pytest

import replan

SHOP = "# two jobs\n2 3\n0 3 1 2 2 2\n\n1 4 0 1 2 5\n"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n2 3 7 7 12 12\nTimes\n3 2 2\n4 1 5\nMachines\n1 2 3\n2 1 3\n"
RULE = " " + "+" * 29 + "\n"
LIBRARY = f"Two problems.\n{RULE} instance one\n{RULE} A 1x1 shop\n 1 1\n 0 9\n{RULE} instance two\n{RULE} A 2x3 shop\n"
FLEXIBLE = "2 2 1.5\n2 2 1 3 2 5 1 2 2\n1 2 1 4 2 4\n"
PSPLIB = """\
********************
projects                      :  1
jobs (incl. supersource/sink ):  5
horizon                       :  ?
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
********************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
********************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
--------------------
  1      1     0       0    0
  2      1     2       2    9
         2     5       1    1
  3      1     4       2    2
  4      1     3       1    0
  5      1     0       0    0
********************
RESOURCEAVAILABILITIES:
  R 1  N 1
    3    8
********************
"""
PATTERSON = "5 1\n\n3\n0 0 2 2 3\n2 2 1\n 4\n4 2 1 5\n3 1 1 5\n0 0 0\n"
LAGS = "2\t1\t0\t0\n0 1 2 1 2 [0] [0]\n1 1 2 2 3 [1] [4]\n2 1 2 1 3 [-6] [2]\n3 1 0\n"
LAGS += "0 1 0 0\n1 1 4 1\n2 1 2 1\n3 1 0 0\n1\n"


@pytest.fixture
def read(tmp_path):
    def read(name, text, **keywords):
        (tmp_path / name).write_text(text)
        return replan.read(tmp_path / name, strict=True, **keywords)

    return read


def options(problem):
    names, timing = problem.items.names, problem.timing
    rows = zip(problem.options.item, problem.options.resource, timing.duration)
    return [(names[item], problem.resources[resource], duration) for item, resource, duration in rows]


def links(problem):
    found, names = problem.precedences, problem.items.names
    return [(names[a], names[b], lag) for a, b, lag in zip(found.before, found.after, found.lag)]


@pytest.mark.parametrize(
    ("name", "text", "format", "first"),
    [
        ("shop", SHOP, None, 0),
        ("shop.txt", "\ufeff" + SHOP.replace("\n", "\r\n").replace(" ", "\t"), None, 0),
        ("shop.jss", SHOP.replace("2 2\n", "2 2 -1 -1\n"), None, 0),
        ("tai.txt", TAILLARD, None, 1),
        ("tai.txt", "2 3\n3 2 2\n4 1 5\n1 2 3\n2 1 3\n", None, 1),
        ("tai.txt", TAILLARD.replace("3 2 2", "9 9 9") + TAILLARD, "jobshop:2", 1),
        ("all.txt", LIBRARY + SHOP + RULE + " EOF\n", "jobshop:2", 0),
    ],
)
def test_job_shops(read, name, text, format, first):
    problem = read(name, text, format=format)
    route = zip(["j0-0", "j0-1", "j0-2", "j1-0", "j1-1", "j1-2"], [0, 1, 2, 1, 0, 2], [3, 2, 2, 4, 1, 5])
    assert options(problem) == [(item, f"m{machine + first}", time) for item, machine, time in route]
    assert links(problem) == [(f"j{j}-{k}", f"j{j}-{k + 1}", 0) for j in (0, 1) for k in (0, 1)]
    assert problem.items.required.all()


@pytest.mark.parametrize(
    ("name", "text", "first"),
    [
        ("shop.fjs", FLEXIBLE, 1),
        ("shop.fjs", FLEXIBLE.replace(" 1 2 2\n", "\n1 2 2\n"), 1),
        ("shop.txt", "2 2\n2 2 0 3 1 5 1 1 2\n1 2 0 4 1 4\n", 0),
    ],
)
def test_flexible_shops(read, name, text, first):
    expected = [("j0-0", 0, 3), ("j0-0", 1, 5), ("j0-1", 1, 2), ("j1-0", 0, 4), ("j1-0", 1, 4)]
    assert options(read(name, text)) == [(item, f"m{machine + first}", time) for item, machine, time in expected]


@pytest.mark.parametrize(
    ("name", "text", "makespan"),
    [
        ("shop.txt", SHOP, 12),
        ("shop.fjs", FLEXIBLE, 6),
        ("modes.mm", PSPLIB, 8),
        ("modes.txt", PSPLIB.replace("3    8", "3   11"), 6),
        ("project.rcp", PATTERSON, 6),
        ("lags.SCH", LAGS, 6),
        ("release.sch", LAGS.replace("[0] [0]", "[3] [0]"), 9),
        ("tail.sch", LAGS.replace("[-6] [2]", "[-6] [7]"), 11),
        ("near.sch", LAGS.replace("[-6]", "[-3]"), None),
        ("deadline.sch", LAGS.replace("3 1 0\n", "3 1 1 0 [-5]\n"), None),
    ],
)
def test_each_is_solved_for_its_makespan(read, name, text, makespan):
    result = replan.solve(read(name, text))
    assert (result.status, result.profit) == (("optimal", -makespan) if makespan else ("infeasible", None))


def test_a_users_rules_add_to_those_of_the_file(read):
    problem = read("project.rcp", PATTERSON, rules=[{"Rule": "one at a time", "per": "moment", "max": 1}])
    assert {"one at a time", "crew0"} <= {rule.name for rule in problem.rules.rules}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.jss", SHOP.replace("0 1 2 5", "0 1 2"), "line 5: the line ends where a time should be"),
        ("a.txt", SHOP.replace("0 1 2 5", "0 1 7 5"), "line 5: expected a machine, a whole number from 0 to 3"),
        ("a.txt", SHOP.replace("0 1 2 5", "0 1 3 5"), "line 5: there are 3 machines"),
        ("a.txt", SHOP.replace("2 3\n", "3 3\n"), "line 5: the header promises 3 jobs, but there are lines for 2"),
        ("a.txt", SHOP.replace("2 3\n", "3 3\n") + "0 1 1 1\n", "line 6: this job has 2 operations"),
        ("a.txt", TAILLARD.replace("4 1 5", "4 1"), "line 5: the line ends where a time should be"),
        ("a.txt", TAILLARD * 2, "it holds 2 problems; choose one by adding :1 to :2 to the format, as in --format"),
        ("a.txt", "1 2\n1 2 1 1 2 1\n", "pass --format jobshop or"),
        ("a.fjs", FLEXIBLE.replace("2 5", "2 x"), "line 2: expected a time"),
        ("a.fjs", FLEXIBLE.replace("2 4\n", "2 4 1\n"), "line 3: '1' follows the last operation"),
        ("a.sm", PSPLIB.replace("2   3\n", "2   9\n"), "line 12: expected a successor"),
        ("a.sm", PSPLIB.replace("         2     5       1    1\n", ""), "line 23: expected mode 2 of job 2"),
        ("a.sm", PSPLIB.replace("3    8", "3"), "line 30: the line ends where an availability should be"),
        ("a.sm", PSPLIB.partition("RESOURCEAV")[0], "line 27: the file ends without a block"),
        ("a.sm", PSPLIB.replace("0   D", "1   D"), "line 8: "),
        ("a.rcp", PATTERSON[:-4], "line 9: the file ends where a demand should be"),
        ("a.rcp", PATTERSON.replace("4 2 1 5", "4 2 1 3"), "line 7: 3 is its own successor"),
        ("a.sch", LAGS.replace(" [4]", ""), "line 3: the line ends where a lag should be"),
        ("a.sch", LAGS + "7\n", "line 11: '7' follows the availabilities"),
    ],
)
def test_damage_is_named_by_its_line(read, name, text, message):
    with pytest.raises(replan.InputError, match=re.escape(message)):
        read(name, text)


@pytest.mark.parametrize(("name", "text"), [("a.fjs", FLEXIBLE), ("a.mm", PSPLIB), ("a.sch", LAGS), ("a", TAILLARD)])
@pytest.mark.wide
def test_a_file_that_lacks_a_line_of_numbers_is_refused(read, name, text):
    lines = text.splitlines(keepends=True)
    for lost in (k for k, line in enumerate(lines) if line.strip()[0].isdigit()):
        with pytest.raises(replan.InputError, match=r"line \d+: "):
            read(name, "".join(lines[:lost] + lines[lost + 1 :]))
