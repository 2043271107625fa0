"""The rules that `--minimise makespan` and `--minimise lateness` stand for."""

from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats
from replan.model.errors import InputError, together
from replan.model.problem import Problem
from replan.model.rules import Field, Limits, Rule, Rules
from replan.tables.cells.headers import flag
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.problems.fields import Fields
from replan.tables.problems.lengths import times_in
from replan.tables.problems.links import one_for_each
from replan.tables.problems.profits import goal_of


def with_goal(problem: Problem, first: float) -> Problem:
    """A makespan counts from the moment `first`."""
    if not (goal := goal_of(problem.source, problem.reading)) or not len(problem.source):
        return problem
    options = problem.source
    if (optional := ~options.flags("required") & ~options.blank("required")).any():
        options.warn(
            f"{options.where(int(optional.argmax()), 'required')}: under --minimise {goal}, every item is required. To "
            "let some be left out, give the items a profit, and state the aim as a rule."
        )
    if goal == "makespan":
        limits = Limits(*np.array([[np.nan], [first], [np.nan], [1.0]]))
        added = [Rule(goal, (), (), keys=np.zeros(1, np.int64), limits=limits, time="end")]
    else:
        added = _lateness(problem)
    rules = problem.rules or Rules((), Fields(problem).first_day)
    return replace(problem, rules=replace(rules, rules=(*added, *rules.rules))) if added else problem


def job_column(problem: Problem) -> str | None:
    return problem.source.lookup(problem.reading.job or "job")


def _lateness(problem: Problem) -> list[Rule]:
    """One rule for the jobs, and one for the items that are in none."""
    options, job = problem.source, job_column(problem)
    if not (column := options.lookup("due")):
        near = options.nearest("due") or options.nearest("deadline")
        hint = f"If it is {near}, pass {flag('column', 'due', near)}" if near else "Pass --column due=NAME"
        raise InputError(f"--minimise lateness: {options.source} has no column due, and none named lateness. {hint}")
    weighed = options.lookup("weight") or "weight"
    due, weight = together(
        lambda: times_in(problem, options, column, ends=True), lambda: options.numbers(weighed, np.nan, signed=False)
    )
    items, columns = options.cells["item"], ((column, due), (weighed, weight))
    jobs = options.labels(job or "")
    if job and len(items) > len(problem.items.names):
        jobs = options.cells.select(pl.col(job).fill_null(pl.col(job).max().over("item"))).to_series()
    groups = [("a job", jobs), ("an item", items.set(jobs.is_not_null(), None))]
    rules = [rule for what, labels in groups if (rule := _late(options, what, labels, columns))]
    if not rules:
        options.warn(f"Nothing can be late, since the column {column} of {options.source} is empty.")
    return rules


def _late(options: Table, what: str, labels: pl.Series, columns: tuple[tuple[str, Floats], ...]) -> Rule | None:
    """Any row of a group may give its due date and its weight."""
    if not len(rows := np.flatnonzero(labels.is_not_null())):
        return None
    names = labels.drop_nulls().unique(maintain_order=True)
    group, own = number_ids(labels.gather(rows), names.to_list(), -1), options.at(rows)
    due, weight = (one_for_each(own, column, group, values[rows], what) for column, values in columns)
    if not (dated := ~np.isnan(due)).any():
        return None
    counts: Bools = np.zeros(len(labels), bool)
    counts[rows] = dated[group]
    value, texts = (np.cumsum(dated) - 1)[group[dated[group]]], names.filter(dated).to_list()
    none = np.full(len(texts), np.nan)
    per = Field(labels.name, "option", np.append(0, np.cumsum(counts)), value, texts, none)
    limits = Limits(none, due[dated], none, np.nan_to_num(weight[dated], nan=1.0))
    return Rule("lateness", (), (per,), keys=np.arange(len(texts)), limits=limits, time="end")
