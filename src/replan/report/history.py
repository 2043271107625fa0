"""A planner's versions on a terminal."""

from collections import Counter
from typing import Any

from rich.console import Console

from replan.report.terminal import say, show_changes, show_table
from replan.report.wording import figure
from replan.tables.events.rows import Event

MOST_EVENTS, MOST_CHANGES = 3, 200


def show_history(versions: list[dict[str, Any]]) -> None:
    rows = [
        [row["version"], row["time"][:16].replace("T", " "), figure(row["profit"]), _change(row), _story(row)]
        for row in versions
    ]
    show_table(Console(), ["version", "stored", "profit", "change", "what happened"], rows, len(rows), len(rows))


def show_version(row: dict[str, Any]) -> None:
    console, counts = Console(), Counter(change["change"] for change in row["changes"])
    if counts:
        show_changes(console, row["changes"], MOST_CHANGES, "--json")
    changes = ", ".join(f"{count:,} {sort}" for sort, count in counts.items()) or "no changes"
    say(console, f"Version {row['version']}, since version {row['since']}: {changes}", "bold")
    say(console, f"  Profit     {figure(row['profit'])}")
    for line in [*map(event_label, row["events"]), *filter(None, [row["note"]])]:
        say(console, f"- {line}")


def _change(row: dict[str, Any]) -> str:
    return "" if row["change"] is None else figure(row["change"])


def _story(row: dict[str, Any]) -> str:
    events = [*map(event_label, row["events"][:MOST_EVENTS]), *["..."] * (len(row["events"]) > MOST_EVENTS)]
    events += [f"undoes version {row['undoes']}"] * bool(row["undoes"]) + ["the first plan"] * (row["version"] == 1)
    events = ["a fresh export"] * row["fresh"] + events
    return ": ".join(filter(None, [row["note"], "; ".join(events)]))


def event_label(event: dict[str, Any]) -> str:
    return Event(event["event"], **{name: cell for name, cell in event.items() if cell and name != "event"}).label
