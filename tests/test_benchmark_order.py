"""The benchmark's verifier and its peer for order agree with the product."""

import pytest

import replan
from benchmarks import order
from benchmarks.problem import Problem, read_table
from benchmarks.runners import run_order_peer, run_replan
from benchmarks.verify import verify


def test_the_verifier_sees_a_broken_link_and_counts_the_makespan(tmp_path):
    order.write_shop(tmp_path, 3, 3)
    result = replan.solve(replan.read(tmp_path))
    result.plan.write(tmp_path / "plan.csv")
    plan, problem = read_table(tmp_path / "plan.csv"), Problem.read(tmp_path)
    assert verify(problem, plan) == {
        "profit": result.profit,
        "penalty": -result.profit,
        "change": None,
        "violations": [],
    }
    later = [
        row | {side: str(float(row[side]) + 700) for side in ("start", "end") if row["item"] == "j0-0"} for row in plan
    ]
    assert [fault.split(" by ")[0] for fault in verify(problem, later)["violations"]] == ["j0-1 follows j0-0"]


@pytest.mark.wide
def test_replan_and_the_peer_prove_the_same_after_late_parts(tmp_path):
    order.write_shop(tmp_path / "shop", 4, 4)
    folder, flags = (
        order.with_late_parts(tmp_path / "shop", tmp_path / "late", 20),
        ("--change-by", "order", "--max-change", 2),
    )
    ours, theirs = run_replan(folder, *flags, update=True), run_order_peer(folder, *flags, seconds=20, update=True)
    assert (ours["status"], ours["profit"]) == (theirs["status"], theirs["profit"])
