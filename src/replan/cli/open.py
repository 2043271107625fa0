"""The `open` command."""

import errno
import os
import re
import secrets
import socket
import sys
import threading
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple
from urllib.parse import urlsplit

from typer import Argument, Option

import replan
from replan.api.settings_file import beside as settings_beside
from replan.cli.flags import Events
from replan.cli.reading import Reading
from replan.model.errors import InputError
from replan.samples import NAMES

if TYPE_CHECKING:
    from replan.app.workspace import Workspace

USUAL_PORT, ENDING = 8737, ".replan"


def open(
    reading: Reading,
    problem: Annotated[
        Path | None,
        Argument(
            metavar="[PROBLEM]", help="A planner's file, a problem or a sample. Without it, this folder's planners."
        ),
    ] = None,
    old: Annotated[Path | None, Option("--from", metavar="PLAN", help="The problem's present plan.")] = None,
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help=f"0 takes a free one.  [default: {USUAL_PORT}, if free]")
    ] = None,
    host: Annotated[str, Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    public_url: Annotated[str | None, Option(metavar="URL", help="Where a proxy offers the app.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """See a plan, say what happened and choose a repair, in a browser."""
    token = _token()
    if public_url and not (urlsplit(public_url).scheme in ("http", "https") and urlsplit(public_url).hostname):
        raise InputError(f"--public-url {public_url}: write it as https://HOST or https://HOST/PATH")
    target = _target(problem, old, reading)
    with _listening(host, port) as listener:
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        address = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}/?token={token}"
        print(address, flush=True)
        print(f"The planners are in {target.folder.resolve()}. Press Ctrl-C to stop.", file=sys.stderr)
        if not no_browser:  # It starts up while the server does.
            threading.Thread(target=_browse, args=(address,), daemon=True).start()
        from replan.app.workspace import Workspace

        _begin(workspace := Workspace(target.folder), target)
        from replan.app.guards import Access
        from replan.app.server import Server

        Server(workspace, Access(token, host, public_url)).run([listener])


def _token() -> str:
    token = os.environ.get("REPLAN_TOKEN") or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[\w-]{16,}", token, re.ASCII):
        raise InputError("REPLAN_TOKEN must have 16 or more characters, which are letters, digits, - or _")
    return token


class Target(NamedTuple):
    folder: Path = Path()
    name: str | None = None
    """Of the planner to show."""
    problem: "replan.Problem | str | None" = None
    """If that has yet to be made: its problem, or its sample."""
    plan: Path | None = None


def _target(path: Path | None, old: Path | None, reading: Reading) -> Target:
    """Files are read before the server starts, so that a fault in them ends the command as it does any other."""
    stored = path is not None and path.suffix.lower() == ENDING and not path.is_dir()
    sample = str(path) if path and not path.exists() and str(path) in NAMES else None
    if (path is None or stored or sample) and (old or reading != Reading()) and not (path and settings_beside(path)):
        raise InputError("--from, and the flags that say how to read files, need a PROBLEM that is read from files")
    if path is None:
        return Target()
    if stored:
        replan.Planner.open(path).close()
        return Target(path.resolve().parent, path.resolve().stem)
    if os.path.lexists(file := (name := path.resolve().stem.lstrip(".") or "plan") + ENDING):
        print(f"{file} exists, and is opened as it was left. To start again, move it away.", file=sys.stderr)
        return Target(name=name)
    if sample:
        return Target(name=name, problem=sample)
    replan.describe(problem := reading.read(path, old, Events()), old)
    return Target(name=name, problem=problem, plan=old)


def _begin(workspace: "Workspace", target: Target) -> None:
    from replan.app.bringing import Brought
    from replan.tables.problems.plans import own_plan

    _, name, problem, plan = target
    if name is None or problem is None:
        workspace.opened = name
    elif isinstance(problem, str):
        workspace.opened = workspace.begin_sample(problem)
    else:
        workspace.opened = workspace.begin(None, name, partial(Brought, problem, plan or own_plan(problem)))


def _listening(host: str, port: int | None) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return _listening(host, 0)
        cause = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else "there is no such address"
        raise InputError(f"cannot listen on {host}, port {USUAL_PORT if port is None else port}: {cause}") from None


def _browse(address: str) -> None:
    import webbrowser

    webbrowser.open(address)
