"""Commands that also take their flags from a settings file. Any flag can stand in one, with no code of its own."""

import difflib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from replan.api import settings_file
from replan.api.keywords import TABLES
from replan.api.settings_file import Flags
from replan.cli.flags import Events
from replan.cli.help import WithGroupedHelp
from replan.cli.reading import Reading
from replan.model.errors import InputError
from replan.store.database import is_planner

RIVALS = [{"keep", "max-change"}, {"keep", "change-price"}]
"""Flags that exclude each other, so that one on the command line sets aside the others in the file."""
GIVEN_ONCE = ("minimise", "choices", "eligible", "copies", "job", "operation", "after", *TABLES)
"""Of other flags, the last counts."""
WRITTEN = ("out", "report", "changes", "steps", "save", "write-back", "notices")
NEVER_SAVED = ("settings", "save", "json", "quiet", "verbose", "accept", "note", "fresh", *Events.__annotations__)
OF_READING = {name.replace("_", "-") for name in Reading.__annotations__}


class WithSettings(WithGroupedHelp):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = _options(self)
        if "settings" not in own or ctx.resilient_parsing or "--help" in args:
            return super().parse_args(ctx, args)
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        if twice := [name for name in GIVEN_ONCE if order.count(own[name]) > 1]:
            raise InputError(f"--{twice[0]} is given twice")
        given: Flags = {}
        for name, option in own.items():
            if option in order:
                value = values[option.name]
                given[name] = True if option.is_flag else [*value] if option.multiple else [value]
        problems = values["problems"] if isinstance(values.get("problems"), tuple) else [values.get("problem")]
        found = [settings_file.beside(path) for path in problems if isinstance(path, str)]
        named = Path(values["settings"]) if "settings" in given else None
        path, stored = (named, _load(ctx, named)) if named else _shared(ctx, found, own.keys() - given.keys())
        if all(map(is_planner, problems)):  # It has kept those with which it was started.
            stored = {name: value for name, value in stored.items() if name not in {*OF_READING, "from"} - {"strict"}}
        rest = _not_given(stored, given, own)
        ctx.meta["flags"] = rest | {
            name: [*rest.get(name, ()), *value] if isinstance(value, list) else value  # type: ignore[misc]
            for name, value in given.items()
        }
        words = [word for name in rest if path and name in own for word in _words(path, name, rest[name], own[name])]
        try:
            return super().parse_args(ctx, words + args)
        except Exception as error:
            option = getattr(error, "param", None)
            if faulty := [name for name in rest.keys() - given.keys() if name in own and option is own[name]]:
                raise InputError(f"{path}: {faulty[0]}: {getattr(error, 'message', error)}") from None
            raise


def saved(ctx: Any, path: Path) -> bytes:
    """The settings file of the flags that this command runs with, and of those that its own file has for others."""
    flags = {name: value for name, value in ctx.meta["flags"].items() if name not in NEVER_SAVED}
    options = _of_all_commands(ctx)
    repeatable = [name for name, (option, _) in options.items() if option.multiple]
    text = settings_file.text_of(flags, path, [name for name, (_, is_path) in options.items() if is_path], repeatable)
    return text.encode(errors="replace")


def _options(command: Any) -> dict[str, Any]:
    return {option.opts[0][2:]: option for option in command.params if option.opts[0].startswith("--")}


def _of_all_commands(ctx: Any) -> dict[str, tuple[Any, bool]]:
    """Each flag, and whether it names a file."""

    def names_file(annotation: Any) -> bool:
        return annotation is Path or any(map(names_file, get_args(annotation)))

    return {
        name: (option, names_file(command.callback.__annotations__[option.name]))
        for command in ctx.find_root().command.commands.values()
        for name, option in _options(command).items()
    }


def _load(ctx: Any, path: Path) -> Flags:
    options = _of_all_commands(ctx)
    flags = settings_file.load(path, [name for name, (_, is_path) in options.items() if is_path])
    for name in flags:
        if name not in options or name == "settings":
            near = difflib.get_close_matches(name, options.keys() - {"settings"}, 1)
            raise InputError(
                f"{path}: there is no flag {name}" + (f"; is {near[0]} meant?" if near else " for this file")
            )
    return flags


def _shared(ctx: Any, found: list[Path | None], open_flags: set[str]) -> tuple[Path | None, Flags]:
    """The flags on which the files beside the problems agree. Each problem is also read by its own."""
    files: dict[Path | None, Flags] = {}
    for path in dict.fromkeys(found):
        try:
            files[path] = {} if path is None else _load(ctx, path)
        except InputError as error:
            if len({*found}) == 1 or "not valid TOML" not in str(error):  # Else its problem alone will be refused.
                raise
    for path, flags in files.items():
        if path:
            _refuse_reaching_out(path, {name: flags[name] for name in flags if name in open_flags})
    first, flags = next(iter(files.items()), (None, {}))
    shared = {name: value for name, value in flags.items() if all(own.get(name) == value for own in files.values())}
    if differing := sorted({name for own in files.values() for name in own} & open_flags - shared.keys() - OF_READING):
        raise InputError(f"the problems' settings files differ in {differing[0]}; pass --{differing[0]}, or --settings")
    return first, shared


def _refuse_reaching_out(path: Path, flags: Flags) -> None:
    """A file that was merely found may have come with someone else's data."""
    folder = Path(os.path.realpath(path.parent))
    for name, value in flags.items():
        targets = value if name in WRITTEN and isinstance(value, list) else []
        if name in ("cluster", "accept", "host", "public-url") or not all(
            Path(os.path.realpath(file)).is_relative_to(folder) for file in targets
        ):
            effect = "would store a version" if name == "accept" else "reaches outside this folder"
            raise InputError(f"{path}: {name} {effect}; to allow that, pass --settings {path}")


def _not_given(stored: Flags, given: Flags, own: dict[str, Any]) -> Flags:
    """The command line wins. Of a repeatable flag, it replaces the values of the same names."""

    def key(name: str, text: str) -> str:
        return settings_file.split_pair(name, text)[0].lower().rstrip("!<>")

    rest: Flags = {}
    for name, value in stored.items():
        if isinstance(value, list) and isinstance(mine := given.get(name), list) and own[name].multiple:
            rest[name] = [text for text in value if key(name, text) not in {key(name, other) for other in mine}]
        elif not given.keys() & {name}.union(*(rivals for rivals in RIVALS if name in rivals)):
            rest[name] = value
    return rest


def _words(path: Path, name: str, value: bool | list[str], option: Any) -> Iterator[str]:
    if option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{path}: {name} needs true or false")
        yield from [f"--{name}"] * value
    else:
        for text in (
            value if option.multiple and isinstance(value, list) else [settings_file.one_value(path, name, value)]
        ):
            yield from (f"--{name}", text)
