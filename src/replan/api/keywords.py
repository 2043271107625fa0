"""The keywords of `read`, from the text of flags and from a settings file."""

import difflib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from replan.api import settings_file
from replan.model.errors import InputError
from replan.tables.cells.headers import COLUMNS, folded

TABLES = tuple(name for name in COLUMNS if name != "options")
PAIRS = {
    "budget": "NAME=LIMIT",
    "column": "OURS=THEIRS",
    "fill": "COLUMN=VALUE",
    "score": "WORD=NUMBER",
    "unit": "COLUMN=UNIT",
}
LISTS = ("free", "ignore", "where")


def from_text(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Repeatable flags come as lists."""
    keywords = dict(flags) | {name: _pairs(name, flags[name]) for name in PAIRS if flags.get(name)}
    if keywords.get("budget"):
        keywords["budget"] = {name: _limit(name, text) for name, text in keywords["budget"].items()}
    if keywords.get("turnover") is not None:
        keywords["turnover"] = _turnover(flags["turnover"])
    return keywords


def settings_of(settings: Any, problem: str | os.PathLike[str] | None) -> Path | None:
    if settings is None:
        return None if problem is None else settings_file.beside(problem)
    if not (settings is False or isinstance(settings, str | os.PathLike)):
        raise InputError(f"settings must be the path of a file, or False, not {settings!r}")
    return None if settings is False else Path(settings)


def with_settings(given: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The keywords, completed by the file's flags of the same names. Its other flags are for the commands."""
    flags: dict[str, Any] = {}
    for flag, value in settings_file.load(path, TABLES).items():
        if (name := flag.replace("-", "_")) not in given:
            if near := difflib.get_close_matches(name, given, 1, 0.85):
                raise InputError(f"{path}: there is no flag {flag}; is {near[0].replace('_', '-')} meant?")
        elif isinstance(given[name], bool) != isinstance(value, bool):
            raise InputError(f"{path}: {flag} needs {'a value' if isinstance(value, bool) else 'true or false'}")
        else:
            whole = isinstance(value, bool) or name in (*PAIRS, *LISTS)
            flags[name] = value if whole else settings_file.one_value(path, flag, value)
    keywords = dict(given)
    for name, value in from_text(flags).items():
        if (own := given[name]) is None or own is False:
            keywords[name] = value
        elif name in PAIRS and value and isinstance(own, Mapping):
            taken = {folded(str(key)) for key in own}
            keywords[name] = {key: text for key, text in value.items() if folded(key) not in taken} | dict(own)
        elif name in LISTS:
            keywords[name] = [*dict.fromkeys([*value, *([own] if isinstance(own, str) else own)])]
    return keywords


def _pairs(flag: str, given: list[str]) -> dict[str, str]:
    found, seen = {}, dict[str, str]()
    for text in given:
        name, value = settings_file.split_pair(flag, text)
        if not (name and value):
            raise InputError(f"--{flag} {text}: write it as {PAIRS[flag]}")
        if folded(first := seen.setdefault(folded(name), value)) != folded(value):
            hint = "; for a first and a second choice, pass --choices" * (folded(name).endswith("resource"))
            raise InputError(f"--{flag} {name} is given twice, as {first} and as {value}{hint}")
        found[name] = value
    return found


def _limit(name: str, text: str) -> float | str:
    from replan.tables.cells.numerals import numeral
    from replan.tables.problems.budgets import Written

    if (spelt := numeral(text)).doubtful or ((spelt.point or spelt.comma) and re.search(r"[^\d.eE+-]", text)):
        return Written(text)
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--budget {name}={text}: the limit is not a number") from None


def _turnover(text: str) -> float:
    hours, colon, minutes = text.rpartition(":")
    try:
        return float(minutes) + (60 * int(hours) if colon else 0)
    except ValueError:
        raise InputError(f"--turnover {text}: write a number, or hours and minutes such as 0:15") from None
