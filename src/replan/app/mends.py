"""The flags that messages name, as choices to click."""

import re
import shlex
from typing import Any

from replan.api.keywords import PAIRS, TABLES
from replan.app.schema.reading import Mend
from replan.tables.cells.headers import scope_of

SWITCHES = {
    "rota": "Read it as a rota",
    "grid": "There is a column for each resource",
    "number-rows": "Each row is an item",
    "all-uses": "Read what items need as lists",
    "end-inclusive": "The end is the last day",
    "end-exclusive": "The end is the first free day",
    "spanning": "The network must reach every place",
    "pause": "Work stops while its resource is closed",
}
WORDS = {
    "minimise": {"makespan": "Finish as early as possible", "lateness": "Be as little late as possible"},
    "free": {"resource": "Items may go to other resources", "start": "Items may start at other times"},
    "decimal": {"point": "Decimal point", "comma": "Decimal comma"},
    "date-order": {
        "day-first": "Day first",
        "month-first": "Month first",
        "year-first": "Year first",
        "serial": "Numbers are dates",
        "none": "Numbers are not dates",
    },
}
LABELS = {
    "column": "Read {1} as {0}",
    "fill": "Take {0} to be {1}",
    "unit": "Read {0} in {1}",
    "score": "{0} is worth {1}",
    "budget": "Limit {0} to {1}",
    "ignore": "Ignore {0}",
    "where": "Read only rows where {0}",
    "off": "Away: {0}",
    "eligible": "{0} lists the resources",
    "minimise": "{0} is a cost",
    "job": "{0} names the job",
    "operation": "{0} gives the order within a job",
    "after": "{0} lists what comes before",
}
"""Of the flags with a value."""
ONE_COLUMN = ("eligible", "minimise", "job", "operation", "after")
ELSEWHERE = {
    "column": "what the column is, in its menu",
    "rules": "a file of rules, or add rules under Limits",
    "off": "the codes that mean away",
    "missed": "“Did not happen”",
    "change-by": "“What counts as a move”",
    **{name: f"a file of {name}" for name in TABLES if name != "rules"},
}
"""Where the app has what a flag does, if no value is named."""
_VALUE = r"""(?:"[^"]*"|'[^']*'|[^\s,;"'](?<!\.(?=\s|$))(?<!:(?=\s)))+"""
_FLAG = rf"--({'|'.join([*LABELS, *WORDS, 'missed'])}) (?!(?:for|or|and|names|has|is|needs|gives|--)\b)({_VALUE})"
FLAG = re.compile(rf"(?<![\w'-])(?:{_FLAG}|--([a-z][a-z-]*[a-z])(?: FILE)?)")
RUN = re.compile(rf"(?:{FLAG.pattern})(?: (?:{FLAG.pattern}))*(?: with one of: (?P<names>[^;]+?)(?=;|\. |$))?")
PLACEHOLDER = re.compile(r"\b(NAME|SIZE|WORD|NUMBER|COLUMN)\b")
MOST_NAMES = 12


def with_choices(text: str) -> tuple[str, list[Mend]]:
    """The text without its flags, and what the user can click in their place."""
    mends: list[Mend] = []

    def reworded(run: re.Match[str]) -> str:
        flags = [(match[1] or match[3], _unquoted(match[2])) for match in FLAG.finditer(run[0])]
        if run["names"]:
            own = (_mend([(flags[0][0], flags[0][1].replace("NAME", name))]) for name in run["names"].split(", "))
            mends.extend([*filter(None, own)][:MOST_NAMES])
            return f"the column that holds the {flags[0][1].partition('=')[0]}"
        mend, name = _mend(flags), flags[0][0]
        if name in ("date-order", "decimal"):
            named = [word for word in WORDS[name] if word in text[run.start() :] and mend]
            named = named or (["day-first", "month-first"] if name == "date-order" else [*WORDS[name]])
            mends.extend(filter(None, (_mend([(name, word)]) for word in named)))
        elif name == "encoding":
            pages = re.findall(r"\b(?:cp\d+|[a-z]+[_-]?\d+[\w-]*|shift.jis|euc.\w+)\b", text[run.end() :])
            mends.extend(Mend(label=f"Read it as {page}", reading={"encoding": page}) for page in pages)
        elif mend and run.start() and not text.startswith("give either"):
            mends.append(mend)
        return f"“{mend.label}”" if mend else ELSEWHERE.get(name, f"“{name.replace('-', ' ')}” in the settings")

    if not FLAG.search(text):
        return text, []
    said = RUN.sub(reworded, text).replace("the codes that mean away for the codes", "the codes")
    said = re.sub(r"(?<=” or )(\w+-first)\b", lambda word: f"“{WORDS['date-order'].get(word[1], word[1])}”", said)
    said = re.sub(
        r"\b([Pp])ass(?= “| the | a | what | one\b| it with)", lambda p: "Choose" if p[1] == "P" else "choose", said
    )
    return said, list({mend.label: mend for mend in mends}.values())


def without_flags(text: str) -> str:
    """For a planner that exists, whose files cannot be read again."""
    said, mends = with_choices(text)
    return f"{said} That is chosen when the files are brought." if mends else said


def _unquoted(value: str | None) -> str:
    try:
        return "".join(shlex.split(value or ""))
    except ValueError:
        return value or ""


def _mend(flags: list[tuple[str, str]]) -> Mend | None:
    """Flags that follow each other are one choice."""
    labels, reading = list[str](), dict[str, Any]()
    for name, value in flags:
        key, (left, _, right) = name.replace("-", "_"), value.partition("=")
        if name in SWITCHES:
            label, reading[key] = SWITCHES[name], True
        elif value in WORDS.get(name, ()):
            label = WORDS[name][value]
            reading[key] = [*reading.get(key, ()), value] if name == "free" else value
        elif name not in LABELS or not value or PLACEHOLDER.search(value) or (name in PAIRS and not right):
            return None
        elif name in PAIRS:
            label, reading[key] = LABELS[name].format(_plain(left), right), {**reading.get(key, {}), left: right}
        else:
            label, parts = LABELS[name].format(_plain(value)), value.split(",") if name == "off" else [value]
            reading[key] = value if name in ONE_COLUMN else [*reading.get(key, ()), *parts]
        labels.append(label[0].lower() + label[1:] if labels else label)
    return Mend(label=", and ".join(labels), reading=reading)


def _plain(name: str) -> str:
    table, column = scope_of(name.removeprefix("old."))
    column = "the other columns" if column == "*" else column.replace("!=", " is not ").replace("|", " or ")
    return f"the resources' {column}".replace("' the", "'") if table == "resources" and " is " not in column else column
