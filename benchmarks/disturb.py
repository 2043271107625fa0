"""Small disturbances of a problem that has a good plan, as an ordinary day brings them."""

import shutil
from collections import Counter
from pathlib import Path
from random import Random

from benchmarks.problem import Row, read_table, write_table

MINUTES_IN_A_DAY, URGENT = 1440, 3


def disturb(source: Path, plan: Path, folder: Path, day: int = 1) -> None:
    """The plan becomes old.csv. A schedule loses one room for a day, and an assignment its first resource. Three items
    that the plan leaves out become required. After the first day of a series, the room-day is drawn at random."""
    shutil.copytree(source, folder, dirs_exist_ok=True)
    shutil.copy(plan, folder / "old.csv")
    options, resources = read_table(source / "options.csv"), read_table(source / "resources.csv")
    if "start" in options[0]:
        closed = ("r0", 2) if day == 1 else Random(day).choice(sorted(set(map(_room_day, options))))
        options = [option for option in options if _room_day(option) != closed]
    elif resources:
        write_table(folder / "resources.csv", list(resources[0]), (r.values() for r in resources[1:]))
    urgent = sorted({o["item"] for o in options} - {row["item"] for row in read_table(plan)})[:URGENT]
    for option in options:
        option["required"] = "true" if option["item"] in urgent else option.get("required", "")
    write_table(folder / "options.csv", list(options[0]), (option.values() for option in options))


def close_busiest(folder: Path, columns: tuple[str, ...]) -> None:
    """Remove the options of whichever combination of these columns the old plan uses most."""
    options = read_table(folder / "options.csv")
    old = {(row["item"], row["resource"], row["start"]) for row in read_table(folder / "old.csv")}
    keys = [tuple(option[column] for column in columns) for option in options]
    used = Counter(key for key, o in zip(keys, options) if (o["item"], o["resource"], o["start"]) in old)
    closed = max(used, key=used.get)
    write_table(
        folder / "options.csv", list(options[0]), (o.values() for key, o in zip(keys, options) if key != closed)
    )


def _room_day(option: Row) -> tuple[str, int]:
    return option["resource"], int(option["start"]) // MINUTES_IN_A_DAY
