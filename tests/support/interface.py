"""The public interface as lists of names. Run as a script, it prints them for tests/fixtures/interface.json."""

import dataclasses
import inspect
import json
import tempfile

from typer.main import get_command

import replan
from replan.cli.app import app

BUILT_BY_USERS = ("Plan", "SeparableAssignment", "Subset")


def interface():
    found = {}
    for module in (replan, replan.lagrange):
        found[module.__name__] = list(module.__all__)
        for name in module.__all__:
            found |= _members(f"{module.__name__}.{name}", getattr(module, name))
    root = get_command(app)
    for name, command in {"": root, **root.commands}.items():
        flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        found[f"$ replan {name}".strip()] = flags + [f"{k}: {argument.metavar}" for k, argument in enumerate(arguments)]
    return found | {f"{name} --json": list(keys) for name, keys in _answers().items()}


def _members(name, value):
    if inspect.isfunction(value):
        return _parameters(name, value)
    if not inspect.isclass(value) or issubclass(value, Exception):
        return {}
    members = {member for member in dir(value) if not member.startswith("_") and not hasattr(tuple, member)}
    members |= {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    members = {"from_tables", "kind"} & members if value is replan.Problem else members
    found = {name: sorted(member for member in members if not member.startswith("_"))}
    for member in found[name]:
        if inspect.isfunction(method := getattr(value, member, None)):
            found |= _parameters(f"{name}.{member}", method)
    return found | (_parameters(name, value) if value.__name__ in BUILT_BY_USERS else {})


def _parameters(name, function):
    listed = list(inspect.signature(function).parameters.values())
    places = [f"{k}: {p.name}" for k, p in enumerate(listed) if p.kind <= p.POSITIONAL_OR_KEYWORD]
    return {
        f"{name}()": places + [p.name for p in listed if p.kind != p.POSITIONAL_ONLY],
        f"{name}() requires": [p.name for p in listed if p.default is p.empty and p.kind != p.VAR_KEYWORD],
    }


def _answers():
    options, old = {"item": ["a", "b"], "profit": [2, 1]}, {"item": ["b"]}
    problem = replan.Problem.from_tables(options, budgets={"count": 1})
    solved, curve = replan.solve(problem).to_dict(), replan.frontier(problem, old).to_dict()
    impossible = replan.Problem.from_tables(options | {"required": [True, True]}, budgets={"count": 1})
    with tempfile.TemporaryDirectory() as folder:
        batch = replan.batch([problem], out=folder).to_dict()
    return {
        "solve": solved,
        "solve budgets": solved["budgets"]["count"],
        "solve clash": replan.solve(impossible).to_dict()["clash"],
        "update --keep": replan.update(problem, old).to_dict(),
        "update --max-change": replan.update(problem, old, max_change=2).to_dict(),
        "frontier": curve,
        "frontier points": curve["points"][0],
        "check": replan.check(problem, old, old).to_dict(),
        "explain": replan.explain(problem, old, "a").to_dict(),
        "batch": batch,
        "batch problems": batch["problems"][0],
    }


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(names)}" for key, names in interface().items()) + "\n}")
