"""The kinds of problem. Each is a package with `build(problem, old_places) -> Space` and `warm_up_problems()`."""

from importlib import import_module
from typing import Protocol, cast

from replan.formulation.columns import OldPlaces
from replan.kinds.space import Space
from replan.model.problem import Problem


class Kind(Protocol):
    def build(self, problem: Problem, old: OldPlaces) -> Space: ...

    def warm_up_problems(self) -> Problem | list[Problem]:
        """Tiny problems that between them call every kernel, to have them compiled before the clock starts."""


def load(name: str) -> Kind:
    return cast(Kind, import_module(f"replan.kinds.{name}"))
