"""From the `rules` table to rules, each with its groups and their limits."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from typing import TypeVar

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, distinct, group_max
from replan.model.errors import InputError, together
from replan.model.expansion import MOST_PLACINGS, PAIR_BYTES, PLACING_BYTES, expand, placings_of
from replan.model.problem import ANY, Problem
from replan.model.rules import Field, Limits, Placings, Rule, Rules
from replan.model.subsets import with_options
from replan.runtime.memory import usable_memory
from replan.runtime.stopwatch import checkpoint
from replan.tables.cells.headers import COLUMNS, folded
from replan.tables.cells.table import Table
from replan.tables.problems.conditions import Conditions, fields_named, number_in
from replan.tables.problems.fields import Fields
from replan.tables.problems.multiplying import ORIGINAL
from replan.tables.problems.rule_times import MEASURES, timed_constant, timed_field
from replan.tables.warnings.unread import unread_columns_of_rules

MOST_PAIRS = 30_000_000
"""Of a placing and a group that it is in, over all rules."""
MOST_RULES, MOST_WARNINGS = 200_000, 10
NEXT = re.compile(r"(?i)^next\.")
LIMITS = ("min", "max", "of", "penalty")
Cells = dict[str, str | None]
Amounts = dict[str, Field | Table | float | None]
Parsed = TypeVar("Parsed")


def holds_rules(table: Table) -> bool:
    return "rule" in table and any(name in table for name in COLUMNS["rules"][1:])


def may_be_timed(table: Table | None) -> bool:
    if not table:
        return False
    return not table.blank("time").all() or table.labels("per").str.contains(r"(?i)(^|\|) *moment *($|\|)").any()


def read_rules(problem: Problem, table: Table, first: float = 0.0) -> Rules | None:
    """`first` is the moment from which a time without limits counts."""
    if len(table) > MOST_RULES:
        raise InputError(f"{table.source}: there may be at most {MOST_RULES:,} rules; let one with per stand for many")
    for doubt in unread_columns_of_rules(table):
        table.warn(doubt)
    for column in LIMITS:
        table = table.adding(table.plain(column)) if column in table else table
    reader = _Reader(problem, table, first)
    rules = together(*(partial(reader.rule, row, cells) for row, cells in enumerate(table.cells.iter_rows(named=True))))
    return Rules(tuple(rules), reader.fields.first_day) if rules else None


def with_copies_apart(problem: Problem) -> Problem:
    """With one more rule: the copies of a row are on different resources."""
    options = problem.source
    if not problem.reading.copies or options.blank(ORIGINAL).all():
        return problem
    if problem.resources == [""]:
        raise InputError(f"--copies puts each copy on a different resource, and {options.source} has no resources")
    cells = pl.DataFrame({"rule": ["copies"], "per": [f"{ORIGINAL}|resource"], "max": ["1"]})
    apart = read_rules(problem, Table("--copies", cells, np.ones(1, np.int64), notes=options.notes))
    assert apart is not None
    return replace(problem, rules=replace(apart, rules=(*(problem.rules.rules if problem.rules else ()), *apart.rules)))


class _Reader:
    def __init__(self, problem: Problem, table: Table, first: float) -> None:
        self._first, self._timed_field = first, cache(partial(timed_field, problem))
        self.fields, self._table, self._row, self._pairs, self._warned = Fields(problem), table, 0, 0, 0
        self._memory = usable_memory()
        self._clock = problem.timing.clock if problem.timing else None
        self._problem = replace(problem, rules=Rules((), self.fields.first_day))
        self._conditions, self._placings = (
            Conditions(self.fields, problem.source.conventions, self._clock),
            cache(self._every_placing),
        )

    def rule(self, row: int, given: Cells) -> Rule:
        checkpoint()
        self._row, cells = row, {name: given.get(name) for name in COLUMNS["rules"]}
        today, tomorrow = self._by_day(cells["where"] or "")
        parts = [part.strip() for part in (cells["per"] or "").split("|") if part.strip()]
        grouping = [part for part in parts if folded(part) != "moment" or self.fields.find(part)]
        time, moment = folded(cells["time"]) or None, len(grouping) < len(parts)
        self._refuse_contradictions(cells, paired=bool(tomorrow))
        self._refuse_beside_times(cells, moment=moment, paired=bool(tomorrow))
        where, followed, then = (
            self._read(name, {name: text}, partial(self._conditions.parse, warn=partial(self._warn, name)))
            for name, text in (("where", today), ("where", tomorrow), ("then", cells["then"]))
        )
        per = self._read("per", cells, lambda _: [self.fields.need(part) for part in grouping])
        if followed is not None:
            with self._at("where"):
                per = [*(each for each in per or () if each.name not in ("day", "start.day")), self.fields.days]
        summed, counted = (self._read(name, cells, self.fields.need) for name in ("sum", "distinct"))
        amounts: Amounts = {
            name: self._time_limit(name, cells[name], time)
            if time and name in ("min", "max")
            else self._read(name, cells, partial(self._amount, summed if name in LIMITS[:3] else None))
            for name in LIMITS
        }
        if per and followed is not None:
            counted, amounts["max"] = per[-1], 1.0
        rule = Rule(
            cells["rule"] or "",
            where or (),
            tuple(dict.fromkeys(per or ())),
            summed,
            counted,
            then,
            cells["balance"] and folded(cells["balance"]),  # type: ignore[arg-type]
            limited_by=tuple(each for each in amounts.values() if isinstance(each, Field)),
            where_text=cells["where"] or "",
            then_text=cells["then"] or "",
            followed=followed,
            time=time,  # type: ignore[arg-type]
            moment=moment,
        )
        named = {"per": per or (), "sum": [summed], "distinct": [counted]} | {name: [amounts[name]] for name in LIMITS}
        for column, given_fields in named.items():
            for doubt in (
                doubt for each in given_fields if isinstance(each, Field) for doubt in self.fields.doubts(each)
            ):
                self._warn(column, doubt)
        with self._at("per" if rule.per else "rule"):
            owners = (any(each.owner == owner for each in rule.fields()) for owner in ("resource", "day"))
            placings, copies = self._placings(*owners, any(each.name == "item" for each in rule.fields()))
            member, key = self._members(rule, placings, copies)
        keys = distinct(key)
        if not len(keys) and not any(condition.other for condition in rule.where):
            self._warn(
                "where" if rule.where else "rule", f"the rule {rule.name} matches no option, and so limits nothing"
            )
        if summed:
            with self._at("sum"):
                _refuse_non_numbers(summed, placings, member)
            self._warn_of_unit(summed, amounts)
        group = np.searchsorted(keys, key)
        limits = self._limits(replace(rule, keys=keys), amounts, placings, member, group)
        if moment and (limits.least > 0).any():
            self._table.note(f"The min of the rule {rule.name} holds only at moments when something of a group runs.")
        by_label = self._problem.apart and {each.name for each in rule.per} == {"apart", "resource"}
        if by_label and not summed and (limits.most > 1).any():
            self._warn("per", "apart itself allows one item on a resource; pass --column NAME=apart, and use NAME here")
        return replace(rule, keys=keys, limits=limits)

    @contextmanager
    def _at(self, column: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._table.fail(self._row, column, str(error).replace("\n", "; "))

    def _read(self, column: str, cells: Cells, parse: Callable[[str], Parsed]) -> Parsed | None:
        with self._at(column):
            return parse(text) if (text := cells[column]) else None

    def _warn(self, column: str, doubt: str) -> None:
        if (warned := self._warned + 1) <= MOST_WARNINGS:
            self._table.warn(f"{self._table.where(self._row, column)}: {doubt}.")
        self._warned = warned

    def _by_day(self, where: str) -> tuple[str, str]:
        """The conditions on an option itself, and those on the next day's. A column may be named like the latter."""
        parts = [part.strip() for part in where.split(";") if part.strip()]
        later = [part for part in parts if NEXT.match(part) and not self.fields.find(fields_named(part)[0])]
        return ";".join(part for part in parts if part not in later), ";".join(NEXT.sub("", part) for part in later)

    def _refuse_contradictions(self, cells: Cells, *, paired: bool) -> None:
        for column in ("sum", "distinct", "of", "min", "max", "balance", "then") if paired else ():
            if cells[column] and not (column == "max" and cells[column] in ("0", "0.0")):
                cause = "a rule with next forbids such pairs of days, and has no other measure or limit"
                self._table.fail(self._row, column, cause)
        if not cells["rule"]:
            self._table.fail(self._row, "rule", "the cell is empty; a rule needs a name")
        if cells["sum"] and cells["distinct"]:
            self._table.fail(self._row, "distinct", "a rule has one measure; give sum or distinct, not both")
        for column in ("sum", "distinct", "of", "min", "max", "balance") if cells["then"] else ():
            if cells[column]:
                self._table.fail(
                    self._row, column, "a rule with then has no measure or limit; give this a row of its own"
                )
        if folded(cells["balance"]) not in ("", "peak", "range"):
            self._table.fail(self._row, "balance", f"{cells['balance']!r} is neither peak nor range")

    def _refuse_beside_times(self, cells: Cells, *, moment: bool, paired: bool) -> None:
        if cells["time"] and folded(cells["time"]) not in MEASURES:
            self._table.fail(self._row, "time", f"{cells['time']!r} is none of end, start and span")
        if not (cells["time"] or moment):
            return
        own, what = ("time", "a rule on time") if cells["time"] else ("per", "a rule per moment")
        if not self._clock:
            self._table.fail(self._row, own, f"the {self._problem.kind} kind cannot honour {what}")
        for column in ("then", "balance", *("sum", "distinct", "of") * bool(cells["time"])):
            if cells[column]:
                self._table.fail(self._row, column, f"{what} cannot have {column}; give this a row of its own")
        if paired:
            self._table.fail(self._row, "where", f"{what} cannot have a condition on the next day")
        if cells["time"] and moment:
            self._table.fail(self._row, "per", "a rule on time cannot be per moment")

    def _time_limit(self, column: str, text: str | None, measure: str) -> Field | Table | None:
        """A column, or the rule's own row, whose cell is read when the groups are known."""
        if not text or (re.search(r"\d", text) and not self.fields.find(text)):
            return self._table.at(slice(self._row, self._row + 1)) if text else None
        with self._at(column):
            return self._timed_field(self.fields.need(text), measure, most=column == "max")

    def _amount(self, measured: Field | None, text: str) -> Field | float:
        with suppress(ValueError):  # The table has respelt its numbers.
            if abs(float(text)) <= 1e15:
                return float(text)
        number = number_in(text.removesuffix("%").strip(), self._problem.reading.conventions, self._clock, measured)
        if number is not None and text.endswith("%") and not self._table.labels("of")[self._row]:
            raise InputError(f"{text!r} is a share, so the rule needs a column of that says of what")
        if number is not None:
            return number
        if text[0].isdigit() and not self.fields.find(text):
            raise InputError(f"{text!r} is neither a number nor a field")
        return self.fields.need(text)

    def _every_placing(self, by_resource: bool, by_day: bool, by_item: bool) -> tuple[Placings, Ints]:
        """With how many each stands for: options that differ only in their item are in the same groups."""
        problem, copies = self._problem, np.ones(len(self._problem.options.item), np.int64)
        if by_resource and not by_item and ANY in problem.options.resource:
            counts = _alike(problem)
            problem, copies = with_options(problem, np.flatnonzero(counts)), counts[counts > 0]
        option, resource, times = expand(problem, by_resource=by_resource, days=int(by_day), memory=self._memory)
        if copies[option].sum() > min(MOST_PLACINGS, self._memory / PLACING_BYTES) and not by_item:
            return self._every_placing(by_resource, by_day, True)  # It says why they are too many.
        return placings_of(problem, option, resource, times.get("start")), copies[option]

    def _members(self, rule: Rule, placings: Placings, copies: Ints) -> tuple[Ints, Ints]:
        """The pairs of a placing and a group, which are counted before they are made."""
        if math.prod(len(each.texts) for each in (*rule.per, *filter(None, [rule.distinct]))) > 2**62:
            raise InputError("these fields have too many combinations of values; name fewer")
        picked = placings.matching(rule.where)
        further = [placings.matching(each) for each in (rule.then, rule.followed) if each is not None]
        for which in (picked, *further):
            several = [placings.count(each, which) for each in (*rule.per, rule.distinct) if each and not each.single]
            self._pairs += (pairs := np.prod([copies[which], *several], axis=0, dtype=float).sum())
            if self._pairs > (most := int(min(MOST_PAIRS, self._memory / PAIR_BYTES))):
                self._pairs -= pairs
                raise InputError(
                    f"with this one, the rules would have over {most:,} pairs of an option and a group"
                    + ", which is all that this machine's memory holds" * (most < MOST_PAIRS)
                )
        member, key = placings.grouped(picked, rule.per)
        if rule.followed is None:
            return member, key
        paired = np.isin(key, rule.day_before(placings.grouped(further[0], rule.per)[1]))
        return member[paired], key[paired]

    def _limits(self, rule: Rule, amounts: Amounts, placings: Placings, member: Ints, group: Ints) -> Limits:
        def for_each_group(column: str) -> Floats:
            if not isinstance(given := amounts[column], Field):
                return np.full(len(rule.keys), given if isinstance(given, float) else np.nan)
            _refuse_non_numbers(given, placings, member)
            values = np.nan_to_num(placings.amounts(given, member), nan=np.inf)
            within = group * (not rule.balance or column == "of")
            most = group_max(within, values, len(rule.keys), -np.inf)
            if len(odd := np.flatnonzero(values != most[within])):
                both = " and ".join(
                    "empty"
                    if math.isinf(each)
                    else given.texts[int(np.argmax(given.numbers == each))]
                    if rule.time
                    else f"{each:g}"
                    for each in (values[odd[0]], most[within[odd[0]]])
                )
                scope = (
                    f"for {label}"
                    if (label := rule.label(int(rule.keys[group[odd[0]]]))) and within.any()
                    else "in this rule"
                )
                raise InputError(f"{given.name} needs one value {scope}, but is both {both}")
            found = np.empty(len(rule.keys))
            found[group] = np.where(np.isinf(values), np.nan, values)
            return found

        least, most, whole, penalty = (
            timed_constant(self._problem, self.fields, cell, name, rule, rule.keys)
            if isinstance(cell := amounts[name], Table)
            else self._read(name, {name: name}, for_each_group)
            for name in LIMITS
        )
        assert least is not None and most is not None and whole is not None and penalty is not None
        for column, faulty, cause in (
            ("min", least > most, "the min is above the max"),
            ("of", whole < 0, "a share cannot be of a negative amount"),
            ("penalty", penalty < 0, "a penalty cannot be negative"),
        ):
            if faulty.any():
                label = rule.label(int(rule.keys[np.argmax(faulty)]))
                self._table.fail(self._row, column, cause + f" for {label}" * bool(label and not faulty.all()))
        neither = np.isnan(least) & np.isnan(most)
        default = self._first if rule.time in ("end", "start") else 0.0
        shown = self._clock.spell(default) if self._clock and default else 0
        for column, doubtful, effect in (
            ("max" if amounts["max"] else "min", neither, f"has neither a min nor a max, so its max is {shown}"),
            ("of", ~(whole > 0), "has nothing to take a share of, so its measure stays as it is"),
            ("penalty", np.isnan(penalty), "has no penalty, so the rule is hard there"),
        ):
            if isinstance(amounts[column], Field) and doubtful.any():
                self._warn(column, f"{rule.label(int(rule.keys[np.argmax(doubtful)])) or 'the group'} {effect}")
        return Limits(least, np.where(neither, default, most), np.where(whole > 0, whole, np.nan), penalty)

    def _warn_of_unit(self, summed: Field, amounts: Amounts) -> None:
        shown = [
            name
            for name in (self._problem.sizing.names if self._problem.sizing else ())
            if name.startswith(f"{summed.name} in ")
        ]
        if shown and not isinstance(amounts["of"], Field):
            self._table.note(f"The rules of {self._table.source} measure {shown[0]}.")


def _alike(problem: Problem) -> Ints:
    """For the first of the options that differ only in their item, their number; 0 for the others."""
    timing, cells = problem.timing, problem.source.cells.drop("item")
    places = [problem.options.resource, *([timing.start, timing.end, timing.duration] if timing else [])]
    rows = pl.DataFrame([pl.Series(each).alias(str(k)) for k, each in enumerate([*places, *cells])])
    alike = pl.struct(pl.all())
    return rows.select(pl.len().over(alike) * alike.is_first_distinct()).to_series().to_numpy().astype(np.int64)


def _refuse_non_numbers(field: Field, placings: Placings, member: Ints) -> None:
    if not field.single and (placings.count(field, member) > 1).any():
        raise InputError(f"{field.name} has several values for one {field.owner}, where one number is needed")
    if np.isnan(field.numbers).any() and len(
        odd := (value := placings.values(field, member)[1])[np.isnan(field.numbers[value])]
    ):
        raise InputError(f"{field.name} has the value {field.texts[odd[0]]!r}, which is not a number")
