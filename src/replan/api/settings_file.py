"""Settings files: flags in TOML, under their names without the dashes. Nothing heavy is imported here."""

import json
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from replan.model.errors import InputError
from replan.tables.files.decoding import as_utf8, read_bytes

NAME = "replan.toml"
Flags = dict[str, bool | list[str]]
"""For each flag, whether it is on, or its values as a command line has them."""
ALIASES = {"minimize": "minimise"}


def beside(problem: str | os.PathLike[str]) -> Path | None:
    """The settings file in the problem's folder, if there is one."""
    path = Path(problem)
    found = (path if os.path.isdir(path) else path.parent) / NAME
    return found if os.path.isfile(found) else None


def load(path: Path, paths: Collection[str]) -> Flags:
    """The flags in `paths` name files, which are taken from the folder of this one."""
    data = read_bytes(path)
    try:
        content = tomllib.loads(as_utf8(path, data, None, []).decode() if data.strip() else "")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML ({error})") from None
    flags: Flags = {}
    for key, value in content.items():
        name = key.lstrip("-").replace("_", "-")
        if (name := ALIASES.get(name, name)) in flags:
            raise InputError(f"{path}: {name} is given twice")
        texts = [str(path.parent / text) if name in paths else text for text in _texts(value)]
        flags[name] = value if isinstance(value, bool) else texts
    return flags


def one_value(path: Path, name: str, value: bool | list[str]) -> str:
    """For a flag that is given once."""
    if name == "choices" and isinstance(value, list) and len(value) > 1:
        return ",".join('"' + choice.replace('"', '""') + '"' for choice in value)
    if isinstance(value, bool) or len(value) != 1:
        raise InputError(f"{path}: {name} needs one value, in quotation marks unless it is a number")
    return value[0]


def text_of(flags: Flags, path: Path, paths: Collection[str], repeatable: Collection[str]) -> str:
    """The settings file to write at this path."""
    lines, tables = [], []
    for name, value in flags.items():
        if isinstance(value, bool):
            lines.append(f"{name} = {str(value).lower()}")
        elif name in repeatable and name != "where" and value and all("=" in text for text in value):
            pairs = dict(split_pair(name, text) for text in value).items()
            tables += [
                "",
                f"[{name}]",
                *(f"{_written(key, r'[A-Za-z0-9_-]+')} = {_written(text)}" for key, text in pairs),
            ]
        else:
            texts = [_written(_from_folder(text, path.parent) if name in paths else text) for text in value]
            lines.append(f"{name} = {texts[0] if len(texts) == 1 else '[' + ', '.join(texts) + ']'}")
    return "\n".join(lines + tables).lstrip("\n") + "\n"


def split_pair(name: str, text: str) -> tuple[str, str]:
    """The two sides of a value of the flag `name`. A word to score may have an equals sign of its own."""
    left, _, right = text.rpartition("=") if name == "score" else text.partition("=")
    return left.strip(), right.strip()


def _texts(value: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _texts(inner, f"{prefix}{key}{'.' if isinstance(inner, Mapping) else '='}")
    elif isinstance(value, list):
        for inner in value:
            yield from _texts(inner, prefix)
    else:
        yield prefix + (str(value).lower() if isinstance(value, bool) else str(value))


def _written(text: str, bare: str = r"true|false|0|-?[1-9]\d{0,14}") -> str:
    return (
        text if re.fullmatch(bare, text, re.ASCII) else json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
    )


def _from_folder(file: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(file), os.path.realpath(folder))).as_posix()
    except ValueError:  # It is on another drive.
        return os.path.abspath(file)
