"""Budgeted maximum coverage."""

from replan.kinds.cover.space import CoverSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> Problem:
    covers = {"item": ["a", "a", "b", "c"], "element": ["x", "y", "y", "z"]}
    return small_problem({"item": ["a", "b", "c"]}, covers=covers, budgets={"count": 1})
