"""Columns that look like a limit on the plan, and are given no meaning."""

import difflib
import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from replan.model.problem import ANY, Problem
from replan.tables.cells.headers import COLUMNS, ORDER, UNUSED, flag, folded, words_of
from replan.tables.cells.ids import parts_of
from replan.tables.cells.notes import some_of
from replan.tables.cells.sizes import mostly_numbers
from replan.tables.cells.table import FALSE, TRUE, Table
from replan.tables.problems.usage import Usage, tables_of
from replan.tables.warnings.columns import SAMPLE, unused

_IN = re.compile(r"(is )?(available|active|enabled|open|usable|schedulable|in (service|use)|included?)")
_OUT = re.compile(r"(is )?(unavailable|inactive|disabled|closed|cancell?ed|deleted|withdrawn|excluded?|out of service)")
_CHOSEN = re.compile(r"(is )?(selected|chosen|funded|accepted|approved|planned|scheduled|assigned|winner|won)")
_GONE = (
    r"(?i)^(cancell?ed|withdrawn|rejected|deleted|unavailable|closed|inactive|disabled|offline|notready|retired|"
    r"decommissioned|out of (service|order)|(in |under )?maintenance|.*schedulingdisabled)$"
)
_ORDER = re.compile(
    r"\b(predecessors?|successors?|dependenc(y|ies)|depends|prereq\w*|blocked by|precedes|follows)\b|^(after|before)$"
)
_LATER = re.compile(r"\b(successors?|precedes|blocks|blocking)\b|^before$")
_HINTS = {
    r"eligible|(allowed|compatible|qualified|permitted|possible) \w+s": "If it lists resources, pass {eligible}",
    r"conflicts?( with)?|incompatible( with)?|clash(es)?( with)?|not with": "Give such pairs in a table of conflicts",
    r"(is )?(mandatory|compulsory|must( \w+)?)": "If those items must be planned, pass {required}",
    r"(is )?(locked|frozen)": "If those items must stay, pass {pinned}",
    r"(max(imum)?|minimum) \w.*|(forbidden|excluded) \w+s": "A rule can apply it",
}
_TIME_HINTS = {
    r"deadline|due( (date|time|by))?|latest (end|finish)( \w+)?": "If it is the latest end, pass {end}",
    r"release( (date|time))?|earliest( start)?( \w+)?|not before": "If it is the earliest start, pass {start}",
}
_OF_ORDER = {
    "type": r"\b(type|kind|relation(ship)?)\b",
    "lag": r"\b(lag|lead|delay|gap|wait(ing)?|offset)\b",
    "max_lag": r"\bmax(imum)?",
    "time": r"\b(time|duration|min(ute)?s?|hours?)\b",
    "cost": r"\b(costs?|price|penalty)\b",
    "resource": r"\b(resource|machine|line|vehicle|van|room|work ?cent(er|re))\b",
}
"""Other words for the columns of precedences and set-ups."""
_LIMITING = re.compile(r"\b(min|minimum|max|maximum|least|lower|per|period|where|penalty|weight|gap)\b")
_REMARKS = re.compile(r"(notes?|comments?|remarks?|descriptions?|reasons?|source|why|owner|author|id)")


def is_choice(header: str) -> bool:
    return bool(_CHOSEN.fullmatch(" ".join(words_of(header))))


def rows_that_may_not_count(table: Table, names: list[str], role: str) -> Iterator[str]:
    """Those that one of these columns marks as cancelled, unavailable or, in an old plan, not chosen."""
    for name in names:
        cells, words = table.cells[name].drop_nulls(), " ".join(words_of(table.header(name)))
        if _IN.fullmatch(words) or (role == "old" and is_choice(words)):
            marked = cells.filter(cells.str.to_lowercase().is_in(FALSE))
        elif _OUT.fullmatch(words):
            marked = cells.filter(cells.str.to_lowercase().is_in(TRUE))
        else:
            marked = cells.filter(cells.str.contains(_GONE)) if re.search(r"\b(status|state)\b", words) else cells[:0]
        if len(marked):
            values, scoped = "|".join(marked.unique(maintain_order=True)[:5]), f"{role}.{table.header(name)}"
            yield (
                f"Rows of {table.source} count even where {name} is {values}: {len(marked):,} of them. To leave them "
                f"out, pass {flag('where', f'{scoped}!={values}')}; to keep them, {flag('ignore', scoped)}."
            )


def unread_limits(problem: Problem, usage: Usage) -> Iterator[str]:
    for role, table in tables_of(problem).items():
        spare = unused(table, usage[role])
        if role in ("options", "resources"):
            yield from rows_that_may_not_count(table, spare, role)
        elif role in ORDER:
            yield from _of_order(table, spare, role)
        elif role in ("budgets", "conflicts"):
            for name in filter(lambda name: _LIMITING.search(" ".join(words_of(name))), spare):
                yield _not_read(table, name, role, "A rule can say more than this table can")
    yield from _of_options(problem, unused(problem.source, usage["options"]))
    yield from _unmatched(problem, usage)
    yield from _things_as_places(problem)


def unread_columns_of_rules(table: Table) -> Iterator[str]:
    absent = [name for name in COLUMNS["rules"] if name not in table]
    for name in table.cells.columns:
        if name in COLUMNS["rules"] or name.endswith(UNUSED) or table.blank(name).all():
            continue
        if near := difflib.get_close_matches(folded(name), absent, 1, 0.6):
            yield f"The column {name} of {table.source} is not read. If it is {near[0]}, give it that name."
        elif not _REMARKS.fullmatch(folded(name)):
            yield _not_read(table, name, "rules", f"A rule's columns are {', '.join(COLUMNS['rules'])}")


def _of_order(table: Table, spare: list[str], role: str) -> Iterator[str]:
    for name in spare:
        absent, words = [ours for ours in COLUMNS[role] if ours not in table], " ".join(words_of(name))
        near = [ours for ours in absent if re.search(_OF_ORDER.get(ours, ours), words)]
        if near := near or difflib.get_close_matches(folded(name), absent, 1, 0.75):
            yield _not_read(
                table, name, role, f"If it is {near[-1]}, pass {flag('column', f'{role}.{near[-1]}', name)}"
            )


def _not_read(table: Table, name: str, role: str, advice: str) -> str:
    ignore = flag("ignore", f"{role}.{table.header(name)}")
    return f"The column {name} of {table.source} is not read. {advice}. If it limits nothing, pass {ignore}."


def _of_options(problem: Problem, spare: list[str]) -> Iterator[str]:
    options, hints = problem.source, _HINTS | (_TIME_HINTS if problem.timing else {})
    for name in spare:
        cells, words = options.cells[name].drop_nulls().head(SAMPLE), " ".join(words_of(name))
        if not len(cells) or cells.str.to_lowercase().is_in(FALSE).all() or name in COLUMNS["options"]:
            continue
        if advice := next((advice for pattern, advice in hints.items() if re.fullmatch(pattern, words)), None):
            advice = _with_order(options, name, advice) if problem.ordered else advice
            mends = {ours: flag("column", ours, name) for ours in ("required", "pinned", "start", "end", "due")}
            yield _not_read(options, name, "options", advice.format(eligible=flag("eligible", name), **mends))
        elif problem.precedences and _LATER.search(words):
            continue  # Exports list each link at both its ends.
        elif _ORDER.search(words) or _names_other_items(problem, name):
            yield _not_read(options, name, "options", _about_order(problem, options.header(name), words))


def _with_order(options: Table, name: str, advice: str) -> str:
    """A window needs both its ends, and a rule only one."""
    late = "; if it may be passed at a cost, pass " + "{due} " * (folded(name) != "due") + "--minimise lateness"
    for side, other, limit, more in (("start", "end", "min", ""), ("end", "start", "max", late)):
        if f"pass {{{side}}}" in advice:
            rule = f"add a rule per item with time {side} and this column as its {limit}"
            return (advice if other in options else advice.replace(f"pass {{{side}}}", rule)) + more
    return advice


def _about_order(problem: Problem, header: str, words: str) -> str:
    if not problem.timing:
        return "It seems to tie items to others, but only a schedule has an order; a rule with then can link them"
    if _LATER.search(words):
        return "If it lists what follows each item, give those links with --precedences FILE"
    return f"If it lists what each item follows, pass {flag('after', header)}"


def _names_other_items(problem: Problem, name: str) -> bool:
    """Numbers might do so by chance."""
    rows = problem.source.cells.select("item", name).drop_nulls().head(50).rows()
    named = [(own, parts_of(cell, r"[,;|\n]")) for own, cell in rows if re.search(r"[^\W\d]", cell)]
    others = sum(own not in parts and all(part in problem.items.index for part in parts) for own, parts in named)
    return others > 0.8 * len(rows)


def _unmatched(problem: Problem, usage: Usage) -> Iterator[str]:
    """A label, such as a type or a skill, that both tables have."""
    options, resources = problem.source, problem.resource_source
    if not resources or not (anywhere := problem.options.resource == ANY).any():
        return

    def labels(cells: pl.Series) -> set[str]:
        return {folded(part) for cell in cells.drop_nulls().unique().head(SAMPLE) for part in parts_of(cell, r"[,;|]")}

    theirs = {folded(name).removesuffix("s"): name for name in unused(resources, usage["resources"])}
    for name in unused(options, usage["options"]):
        if (other := theirs.get(folded(name).removesuffix("s"))) and not mostly_numbers(resources.cells[other]):
            wanted, offered = labels(options.cells[name].filter(anywhere)), labels(resources.cells[other])
            if wanted & offered and len(wanted | offered) > 1 and not _REMARKS.fullmatch(folded(name)):
                yield (
                    f"{options.source} has the column {name} and {resources.source} has {other}, but an item may go "
                    f"on any resource. To match them, add a rule whose where is {name}!={{resource.{other}}}; "
                    f"if not, pass {flag('ignore', f'resources.{other}')}."
                )


def _things_as_places(problem: Problem) -> Iterator[str]:
    """Someone who is listed only for their hours."""
    resource = problem.options.resource
    if not problem.uses or ANY not in resource:
        return
    rules = problem.rules.rules if problem.rules else ()
    if any(field.owner == "resource" for rule in rules for condition in rule.where for field in condition.fields()):
        return
    if len(things := np.setdiff1d(problem.uses.resource[problem.uses.resource >= 0], resource)):
        names = [problem.resources[each] for each in things]
        yield (
            f"An option without a resource may be placed on {some_of(names)}, which others only use. To prevent that, "
            f"add a rule whose where is resource={'|'.join(names[:5])}, or list its resources for --eligible."
        )
