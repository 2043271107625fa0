"""Groups of flags that commands share. A command takes a group as one argument."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument as flags, and hand the command the dataclass."""
    parameters = inspect.signature(command).parameters
    groups = {name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}  # type: ignore[arg-type]

    @wraps(command)
    def call(**given: Any) -> None:
        made = {name: group(**{flag: given.pop(flag) for flag in fields[name]}) for name, group in groups.items()}  # type: ignore[operator]
        command(**given, **made)

    flat = [p for name, own in parameters.items() for p in (fields[name].values() if name in groups else [own])]
    call.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flat}
    return call


OwnOld = Annotated[
    Path | None,
    Option("--from", metavar="OLD", help="The plan to start from. A planner, a rota and a calendar have their own."),
]
Now = Annotated[str | None, Option(metavar="TIME", help="What has started by then stays; nothing else starts earlier.")]
ChangeBy = Annotated[
    str | None,
    Option(metavar="place|order", help="With order, an item that keeps its resource and its turn is no change."),
]


@dataclass(frozen=True)
class Times:
    now: Now = None
    notice: Annotated[
        float | None, Option(metavar="GAP", help="Nothing is added or moved to start this soon after --now.")
    ] = None
    leeway: Annotated[
        float | None, Option(metavar="GAP", help="A start this near the old one, on the same resource, is a shift.")
    ] = None
    shift_cost: Annotated[
        float | None, Option(metavar="S", help="A shift costs this share of a move.  [default: 0.25]")
    ] = None
    change_by: ChangeBy = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self)


def _repeated(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=f"{help} Repeatable.")


@dataclass(frozen=True)
class Events:
    events: Annotated[Path | None, Option(metavar="FILE", help="A table of what has happened.")] = None
    close: Annotated[list[str] | None, _repeated("NAME[@START..END]", "This resource or thing cannot be had.")] = None
    cancel: Annotated[list[str] | None, _repeated("ITEM", "This item is gone.")] = None
    set: Annotated[list[str] | None, _repeated("ITEM:COLUMN=VALUE", "Edit this item's options.")] = None
    pin: Annotated[list[str] | None, _repeated("ITEM[@RESOURCE]", "This item must be there, or stay.")] = None
    actual: Annotated[list[str] | None, _repeated("ITEM@START..END", "This item really runs then.")] = None
    missed: Annotated[list[str] | None, _repeated("ITEM", "This item did not start as planned.")] = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Effort:
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Use this time, in place of a fixed amount of work.")
    ] = None
    seed: Annotated[int, Option(metavar="N", help="The seed of the search.")] = 0
    threads: Annotated[int | None, Option(metavar="N", help="Threads to use.  [default: all cores]")] = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Tuning(Effort):
    gap: Annotated[str, Option("--gap", metavar="G", help="Stop at this proven gap, such as 0.01 or 1%.")] = "0"
    method: Annotated[str, Option(metavar="auto|lagrange", help="lagrange runs the paper's algorithms alone.")] = "auto"
    epsilon: Annotated[float, Option(metavar="E", help="What the worst-case ratio may give up.")] = 0.01
    oracle: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The solver behind the worst-case ratio: local-ratio, configuration, greedy, halldorsson or highs.",
        ),
    ] = None
