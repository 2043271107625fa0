"""Results and frontiers around given plans, so that a test of their looks needs no solver."""

from dataclasses import fields
from html.parser import HTMLParser

import polars as pl

import replan
from replan.model.checker import check
from replan.results.outcomes import Frontier, Point
from tests.steps.replay import scene_of

ODD_NAMES = ["<script>alert(1)</script>", "$x^$", "=1+1", "{{ 7 * 7 }}", "Ω'\"&amp;", "</title></svg><img src=x>"]


def result_of(problem, old, new, **claims):
    scene = scene_of(problem, old, new)
    verdict = check(problem, scene.plan, scene.old, scene.option)
    assert verdict.violations == []
    measured = {field.name: getattr(verdict, field.name) for field in fields(verdict) if field.name != "violations"}
    measured["changes"] = verdict.changes and [row | {"forced": False, "cause": None} for row in verdict.changes]
    usual = {"status": "feasible", "bound": verdict.profit + 1, "guarantee": None, "stopped": "time", "notes": []}
    plan = replan.Plan(pl.DataFrame(new))
    return replan.Result(**{**measured, **usual, **claims}, plan=plan, seconds=1, _scene=scene)


def frontier_of(results, knee):
    names = [field.name for field in fields(Point) if field.name != "knee"]
    points = [Point(knee=k == knee, **{name: getattr(r, name) for name in names}) for k, r in enumerate(results)]
    status = "feasible" if points else "infeasible"
    return Frontier(status=status, kind="select", points=points, change_bound=0, seconds=1, stopped="time", notes=[])


def selections(counts):
    """From an empty plan to the most profitable few of eight items."""
    options = [{"item": f"site-{k}", "profit": 2 ** (8 - k), "cost": k} for k in range(8)]
    problem = replan.Problem.from_tables(options, budgets={"cost": 40})
    return [result_of(problem, [], options[:count]) for count in counts]


def named_update(kind, names):
    """Of the items with these names the first is dropped, the second moved if it can be, and the last added."""
    hosts = [{"resource": name} for name in names[:2]]
    options = [{"item": name, "profit": k + 1, names[1]: k + 1} for k, name in enumerate(names)]
    old = [{"item": name, **hosts[0], "start": k} for k, name in enumerate(names[:-1])]
    new = [{"item": name, **hosts[k == 1], "start": k} for k, name in enumerate(names)][1:]
    tables = {"budgets": {names[1]: 99}}
    if kind == "schedule":
        options, tables["resources"] = [row | {"duration": 1} for row in options], hosts
    elif kind == "assign":
        tables["resources"] = [row | {names[1]: 99} for row in hosts]
    else:
        old, new = ([{"item": row["item"]} for row in plan] for plan in (old, new))
    if kind == "tree":
        options = [row | {"a": "hub", "b": row["item"]} for row in options]
    elif kind == "cover":
        tables["covers"] = [{"item": name, "element": name} for name in names]
    return result_of(replan.Problem.from_tables(options, **tables), old, new, notes=[names[0]])


class Page(HTMLParser):
    """The tags of a page, its text, and the tooltips of its marks by style."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.tips, self._style = [], [], {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._style = dict(attributes).get("data-style", self._style)

    def handle_data(self, data):
        if data.strip() and self.tags[-1][0] != "style":
            self.texts.append(" ".join(data.split()))
            if self.tags[-1][0] == "title" and self._style:
                self.tips.setdefault(self._style, []).append(data)

    @property
    def text(self):
        return " ".join(self.texts)


def page_of(outcome, folder, **keywords):
    outcome.write_report(folder / "page.html", **keywords)
    return Page((folder / "page.html").read_text(encoding="utf-8"))
