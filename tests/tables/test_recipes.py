"""Each recipe in the manual, as it is written there, on a tiny problem whose answer it changes."""

import re
from pathlib import Path

import pytest

import replan

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")


def recipes():
    table = PAGE.partition("## Recipes")[2].partition("## Size")[0]
    for line in re.findall(r"(?m)^\|.*", table)[2:]:
        words, *cells = (cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
        where, per, measure, limit, penalty = (re.findall("`(.*?)`", cell) for cell in cells)
        named = measure + limit
        given = {"where": where, "per": per, "penalty": penalty}
        yield {
            "rule": words,
            **{key: cell[0] for key, cell in given.items() if cell},
            **dict(zip(named[::2], named[1::2])),
        }


CASES = {
    "options": [
        {"item": item, "resource": room, "start": f"2027-03-{start}", "duration": 250, "profit": profit, "surgeon": who}
        for item, room, start, profit, who in [
            ("a", "R1", "05 08:00", 100, "s"),
            ("b", "R1", "05 13:00", 200, "s"),
            ("c", "R2", "06 08:00", 40, "s"),
            ("d", "R2", "05 08:00", 8, "t"),
        ]
    ]
}
REVIEWS = {
    "options": [
        {"item": f"{paper} {who}", "paper": paper, "reviewer": who, "grade": grade, "profit": profit, "needed": 1}
        for paper in range(5)
        for who, grade, profit in [("r1", "junior", 3), ("r2", "senior", -1)]
    ]
}
MACHINES = {
    "options": [
        {"item": item, "resource": host, "service": service, "ram": 2, "profit": 1000 + bonus}
        for item, service, liked in [("a1", "app", "h1"), ("a2", "app", "h1"), ("a3", "app", "h1"), ("d", "db", "h2")]
        for host, bonus in {"h1": 0, "h2": 0, liked: 1}.items()
    ],
    "resources": {"resource": ["h1", "h2"], "ram": [8, 8], "zone": ["north", "south"], "rent": [5, 20]},
}
SMALL_HOSTS = MACHINES | {"resources": MACHINES["resources"] | {"ram": [6, 8]}}
TALKS = {
    "options": [
        {"item": item, "duration": 1, "profit": profit, "attendees": attendees, "type": sort, "skill": skill}
        for item, profit, attendees, sort, skill in [
            ("a", 1, 90, "talk", "x"),
            ("b", 2, 9, "lab", "y"),
            ("c", 4, 9, "talk", "z"),
        ]
    ],
    "resources": [
        {"resource": name, "start": 0, "end": end, "seats": 50, "type": "talk", "skills": "x|y", "role": role}
        for name, end, role in [("hall", 2, "room"), ("s", 1, "surgeon")]
    ],
}
WARD = {
    "options": [
        {"item": day, "start": f"2027-03-0{day} 08:00", "duration": 480, "shift": code, "profit": day}
        for day, code in enumerate("LENNNN", 1)
    ],
    "resources": {"resource": ["nurse-03"], "nights": ["no"]},
}
BEST = {
    "a surgeon operates for at most 7 hours a day": (CASES, 248),
    "overtime costs 3 a minute": (CASES, 288),
    "a talk needs enough seats": (TALKS, 6),
    "a talk needs a room of its type": (TALKS, 5),
    "work goes only to those who can do it": (TALKS, 3),
    "nothing is placed on a surgeon who is listed for their hours": (TALKS, 6),
    "nothing starts at the weekend": (CASES, 308),
    "a surgeon works on at most one day a week": (CASES, 308),
    "a surgeon keeps to one room": (CASES, 308),
    "each reviewer gets 2 to 4 papers": (REVIEWS, 10),
    "each paper gets the reviews that it needs": (REVIEWS | {"options": REVIEWS["options"][1:]}, 11),
    "a paper without a senior reviewer costs 5": (REVIEWS, 10),
    "a host has at most two replicas of a service": (MACHINES, 4003),
    "a service runs in two zones": (MACHINES | {"options": MACHINES["options"][:6]}, 3002),
    "a host in use costs rent": (MACHINES, 3998),
    "a host keeps a quarter of its memory free": (SMALL_HOSTS, 4003),
    "memory is evenly used": (MACHINES, 4003),
    "the fullest host has the fewest items possible": (MACHINES, 4001),
    "the app needs a database in its zone": (MACHINES, 4003),
    "no early after a late": (WARD, 20),
    "at most five days in a row": (WARD, 20),
    "only these people do nights": (WARD, 3),
    "only those who are marked for it do nights": (WARD, 3),
    "at most three nights in any week of seven days": (WARD, 18),
}


@pytest.mark.parametrize("rule", list(recipes()), ids=lambda rule: rule["rule"])
def test_a_recipe_gives_the_best_profit_under_its_words(rule):
    tables, best = BEST[rule["rule"]]
    result = replan.solve(replan.Problem.from_tables(**tables, rules=[rule]), threads=1)
    assert (result.status, result.profit) == ("optimal", best)
    assert replan.solve(replan.Problem.from_tables(**tables), threads=1).profit > best


def test_the_manual_has_every_recipe():
    assert [rule["rule"] for rule in recipes()] == list(BEST)
