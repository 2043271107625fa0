"""Order that is stated and not read, or read otherwise than it was probably meant."""

import re
from collections.abc import Iterator

import polars as pl

from replan.model.problem import Problem
from replan.tables.cells.headers import flag, words_of
from replan.tables.cells.table import Table
from replan.tables.problems.profits import goal_of
from replan.tables.problems.usage import Usage
from replan.tables.warnings.columns import unused
from replan.tables.warnings.names import in_column

_JOB = re.compile(r"(job|(work|production|shop) ?order|order|lot|batch)( (id|no|nr|number|name))?")
_OPERATION = re.compile(r"(op|oper|operation|step|stage)( (id|no|nr|number|index|seq|sequence))?|seq|sequence")


def doubtful_order(problem: Problem, usage: Usage) -> Iterator[str]:
    if not problem.timing:
        return
    options, reading = problem.source, problem.reading
    yield from _unchained(problem, unused(options, usage["options"]))
    if (goal := goal_of(options, reading)) and "start" not in reading.free and "end" not in options:
        yield from _fixed(options, goal)
    for name in filter(None, (reading.job, "family" * bool(problem.setups))):
        if column := options.lookup(name):
            yield from in_column(options, column, options.cells[column].drop_nulls().unique(maintain_order=True))
    alone = problem.resources == [""] and problem.no_resource < 0 and not problem.timing.shared
    rules = problem.rules.rules if problem.rules else ()
    if alone and (rule := next((rule for rule in rules if rule.moment), None)):
        yield (
            f"The rule {rule.name} is per moment, but no option of {options.source} names a resource, so all share one "
            "and never run at once. To let them, give each its own with --column resource=item, or link items."
        )


def _fixed(options: Table, goal: str) -> Iterator[str]:
    if 2 * (~options.blank("start")).sum() > len(options):
        yield (
            f"A start and a duration in {options.source} are a fixed slot, so --minimise {goal} cannot move them. "
            "If that is where the items are now, pass --free start. If it is their earliest start, add an end."
        )


def _unchained(problem: Problem, spare: list[str]) -> Iterator[str]:
    """A column of jobs, and one that numbers their operations."""
    options, reading = problem.source, problem.reading
    if reading.operation or (problem.precedences and not reading.job):
        return

    def named(pattern: re.Pattern[str], names: list[str]) -> str | None:
        return next((name for name in names if pattern.fullmatch(" ".join(words_of(name)))), None)

    kept = unused(options, {})
    job, operation = options.lookup(reading.job) if reading.job else named(_JOB, kept), named(_OPERATION, spare)
    if not (job and operation and options.cells[operation].drop_nulls().str.contains(r"\d$").all()):
        return
    steps = options.cells.select(job, operation).drop_nulls().unique(maintain_order=True)
    ignore = flag("ignore", f"options.{options.header(operation)}")
    if not reading.job and steps[job].is_duplicated().any():
        mend = f"{flag('job', options.header(job))} {flag('operation', options.header(operation))}"
        yield (
            f"The column {operation} of {options.source} is not read. If it gives the order within each {job}, pass "
            f"{mend}. If it limits nothing, pass {ignore}."
        )
    number = pl.col(operation).str.extract(r"(\d+)$").cast(pl.Float64)
    if reading.job and steps.select((number.diff().over(job) < 0).any()).item():
        yield (
            f"The items of a job follow the rows of {options.source}, which are not in the order of {operation}. To "
            f"follow that, pass {flag('operation', options.header(operation))}; if not, {ignore}."
        )
