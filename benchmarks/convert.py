"""Public benchmark formats as problem folders, with all of their rules. Costs become negative profits."""

from __future__ import annotations

import csv
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.problem import RULE_COLUMNS, write_table


def cell(value: object) -> object:
    return "|".join(value) if isinstance(value, list) else value


def write_dicts(path: Path, rows: list[dict], header: list[str] | None = None) -> None:
    header = header or list(dict.fromkeys(key for row in rows for key in row))
    write_table(path, header, ([cell(row.get(name, "")) for name in header] for row in rows))


def write_rules(folder: Path, rules: list[dict]) -> None:
    write_dicts(folder / "rules.csv", rules, [name for name in RULE_COLUMNS if any(name in rule for rule in rules)])


def roadef(text: str, folder: Path, first: str) -> None:
    """Machine reassignment, ROADEF/EURO 2012. A transient resource stays taken on a process's first machine."""
    tokens = iter(map(int, text.split()))

    def take(count: int) -> list[int]:
        return [next(tokens) for _ in range(count)]

    kinds = [take(2) for _ in range(next(tokens))]
    d, m = len(kinds), next(tokens)
    machines = [take(2 + 2 * d + m) for _ in range(m)]
    services = [(next(tokens), take(next(tokens))) for _ in range(next(tokens))]
    processes = [take(d + 2) for _ in range(next(tokens))]
    balances = [take(4) for _ in range(next(tokens))]
    per_process, per_service, per_machine = take(3)
    homes, hosts, options = [int(home) for home in first.split()], [], []
    for i, machine in enumerate(machines):
        held = [sum(p[1 + k] for p, home in zip(processes, homes) if home == i) * kinds[k][0] for k in range(d)]
        host = {"resource": f"m{i}", "neighbourhood": f"n{machine[0]}", "location": f"l{machine[1]}"}
        host |= {f"r{k}": machine[2 + k] - held[k] for k in range(d)} | {
            f"safe{k}": machine[2 + d + k] for k in range(d)
        }
        hosts.append(
            host | {f"even{b}": machine[2 + v] - t * machine[2 + u] for b, (u, v, t, _) in enumerate(balances)}
        )
    for j, ((service, *size, move), home) in enumerate(zip(processes, homes)):
        own = {"required": "true", "apart": f"s{service}", "spread": services[service][0]}
        own |= {f"load{k}": size[k] for k in range(d) if kinds[k][0]}
        own |= {f"skew{b}": size[v] - t * size[u] for b, (u, v, t, _) in enumerate(balances)}
        for i in range(m):
            sizes = {f"r{k}": size[k] * (i != home or not kinds[k][0]) for k in range(d)}
            cost = per_process * move * (i != home) + per_machine * machines[home][2 + 2 * d + i]
            if all(sizes[name] <= hosts[i][name] for name in sizes):
                options.append(
                    {"item": f"p{j}", "resource": f"m{i}", "profit": -cost, "moved": int(i != home)} | sizes | own
                )
    rules = [{"rule": "spread", "where": "spread>1", "per": "apart", "distinct": "resource.location", "min": "spread"}]
    rules.append({"rule": "service moves", "per": "apart", "sum": "moved", "balance": "peak", "penalty": per_service})
    for k, (transient, weight) in enumerate(kinds):
        load = f"load{k}" if transient else f"r{k}"
        rules.append(
            {"rule": f"load {k}", "per": "resource", "sum": load, "max": f"resource.safe{k}", "penalty": weight}
        )
    for b, (*_, weight) in enumerate(balances):
        rules.append(
            {
                "rule": f"balance {b}",
                "per": "resource",
                "sum": f"skew{b}",
                "max": f"resource.even{b}",
                "penalty": weight,
            }
        )
    for a, (_, needed) in enumerate(services):
        rules += [
            {"rule": "depends", "where": f"apart=s{a}", "per": "resource.neighbourhood", "then": f"apart=s{b}"}
            for b in needed
        ]
    write_dicts(folder / "options.csv", options)
    write_dicts(folder / "resources.csv", hosts)
    write_rules(folder, rules)
    write_table(folder / "old.csv", ["item", "resource"], ([f"p{j}", f"m{i}"] for j, i in enumerate(homes)))


def itc(text: str, folder: Path, timetable: str = "") -> None:
    """Curriculum timetabling, ITC 2007 track 3 (formulation UD2). A period is one unit of time."""
    root = ElementTree.fromstring(text)
    days, slots = (int(root.find(f"descriptor/{tag}").get("value")) for tag in ("days", "periods_per_day"))
    rooms, curricula, barred = {r.get("id"): int(r.get("size")) for r in root.find("rooms")}, defaultdict(list), set()
    for curriculum in root.find("curricula"):
        for course in curriculum:
            curricula[course.get("ref")].append(curriculum.get("id"))
    for rule in root.findall("constraints/constraint[@type='period']"):
        barred |= {(rule.get("course"), int(t.get("day")) * slots + int(t.get("period"))) for t in rule}
    options = [
        {
            "item": f"{name}-{k}",
            "resource": room,
            "start": t,
            "end": t + 1,
            "profit": min(0, seats - int(c.get("students"))),
        }
        | {
            "required": "true",
            "uses": [c.get("teacher"), *curricula[name]],
            "course": name,
            "curricula": curricula[name],
        }
        | {"day": t // slots, "slot": t % slots, "days": c.get("min_days")}
        for c in root.find("courses")
        for name in [c.get("id")]
        for k in range(int(c.get("lectures")))
        for t in range(days * slots)
        if (name, t) not in barred
        for room, seats in rooms.items()
    ]
    rules = [
        {"rule": "working days", "per": "course", "distinct": "day", "min": "days", "penalty": 5},
        {"rule": "one room", "per": "course", "distinct": "resource", "max": 1, "penalty": 1},
    ]
    for s in range(slots):
        beside = "|".join(str(n) for n in (s - 1, s + 1) if 0 <= n < slots)
        rules.append(
            {"rule": "compact", "where": f"slot={s}", "per": "curricula|day", "then": f"slot={beside}", "penalty": 2}
        )
    write_dicts(folder / "options.csv", options)
    write_rules(folder, rules)
    old, seen = [], defaultdict(int)
    for course, room, day, slot in (line.split() for line in timetable.splitlines() if line.strip()):
        old.append([f"{course}-{seen[course]}", room, start := int(day) * slots + int(slot), start + 1])
        seen[course] += 1
    if old:
        write_table(folder / "old.csv", ["item", "resource", "start", "end"], old)


def roster(text: str, folder: Path) -> None:
    """Curtois and Qu's shift scheduling. An item is a person's day; runs of days are lists of labels."""
    sections: dict[str, list[list[str]]] = {}
    for line in (line.strip() for line in text.splitlines()):
        if line.startswith("SECTION_"):
            rows = sections[line.removeprefix("SECTION_")] = []
        elif line and not line.startswith("#"):
            rows.append(line.split(","))
    days, shifts = int(sections["HORIZON"][0][0]), {s[0]: (s[1], s[2].split("|")) for s in sections["SHIFTS"]}
    away = {(row[0], int(day)) for row in sections["DAYS_OFF"] for day in row[1:]}
    cover, cost = {(int(c[0]), c[1]): c[2:] for c in sections["COVER"]}, defaultdict(int)
    for person, day, shift, weight in sections["SHIFT_OFF_REQUESTS"]:
        cost[person, int(day), shift] += int(weight)
    for person, day, shift, weight in sections["SHIFT_ON_REQUESTS"]:
        for other in {"off", *shifts} - {shift}:
            cost[person, int(day), other] += int(weight)
    options, longest = [], max(int(n) for staff in sections["STAFF"] for n in staff[5:7])
    for person, quotas, most, least, run, least_on, least_off, weekends in sections["STAFF"]:
        quota = dict(entry.split("=") for entry in quotas.split("|"))
        for day, shift in ((d, s) for d in range(days) for s in ["off", *shifts]):
            working = shift != "off"
            if working and (person, day) in away:
                continue
            row = {
                "item": f"{person}-{day}",
                "resource": shift,
                "profit": -cost[person, day, shift],
                "required": "true",
            }
            row |= {
                "person": person,
                "day": day,
                "least": least,
                "most": most,
                "run": run,
                "weekends": weekends,
                "minutes": 0,
            }
            for n in range(1, longest):  # A stretch of n days that is too short, with the day on either side.
                for name, inside, shortest in (("on", working, least_on), ("off", not working, least_off)):
                    firsts = range(day - n, day) if inside else (day, day - n - 1)
                    row[f"{name}{n}"] = [str(f) for f in firsts if 0 <= f < days - n - 1 and n < int(shortest)]
            if working:
                row |= dict(
                    zip(("need", "under", "over"), cover[day, shift]), minutes=shifts[shift][0], quota=quota[shift]
                )
                row["stretch"] = [str(f) for f in range(day - int(run), day + 1) if 0 <= f < days - int(run)]
                row["after"] = [
                    f"{day}{shift}",
                    *(f"{day - 1}{s}" for s, (_, barred) in shifts.items() if shift in barred),
                ]
                row["weekend"] = day // 7 if day % 7 >= 5 else ""
            options.append(row)
    work = {"where": "resource!=off"}
    rules = [
        {"rule": "minutes", "per": "person", "sum": "minutes", "min": "least", "max": "most"},
        {"rule": "quota", "per": "person|resource", "max": "quota"} | work,
        {"rule": "longest run", "per": "person|stretch", "max": "run"},
        {"rule": "rest", "per": "person|after", "max": 1},
        {"rule": "weekends", "per": "person", "distinct": "weekend", "max": "weekends"},
        {"rule": "too few", "per": "day|resource", "min": "need", "penalty": "under"} | work,
        {"rule": "too many", "per": "day|resource", "max": "need", "penalty": "over"} | work,
    ]
    rules += [
        {"rule": f"short {s}", "per": f"person|{s}{n}", "max": n + 1} for n in range(1, longest) for s in ("on", "off")
    ]
    write_dicts(folder / "options.csv", options)
    write_rules(folder, rules)


def spot5(text: str, folder: Path) -> None:
    """Photographs for the SPOT 5 satellite in one orbit. Each forbidden pair or triple of options is a label."""
    lines = iter(line.split() for line in text.splitlines() if line.strip())
    options = {}
    for photo, profit, count, *cameras in (next(lines) for _ in range(int(next(lines)[0]))):
        for camera in cameras[: 2 * int(count) : 2]:
            options[photo, camera] = {
                "item": f"p{photo}",
                "resource": f"c{camera}",
                "profit": profit,
                "pairs": [],
                "triples": [],
            }
    label = 0
    for arity, *rest in (line for line in lines if len(line) > 1):
        n = int(arity)
        for cameras in zip(*(rest[n + k :: n] for k in range(n))):
            label += 1
            for key in zip(rest[:n], cameras):
                options[key]["pairs" if n == 2 else "triples"].append(f"x{label}")
    write_dicts(folder / "options.csv", list(options.values()))
    write_rules(
        folder, [{"rule": "mirror", "per": "pairs", "max": 1}, {"rule": "data flow", "per": "triples", "max": 2}]
    )


def reviewers(text: str, folder: Path, least: str) -> None:
    """A matrix of affinities, a row for each reviewer: three reviews for each paper, at most four for each reviewer."""
    rows = [
        {"item": f"p{p}-r{r}", "paper": f"p{p}", "reviewer": f"r{r}", "profit": score}
        for r, scores in enumerate(csv.reader(text.splitlines()))
        for p, score in enumerate(scores)
    ]
    write_dicts(folder / "options.csv", rows)
    write_rules(
        folder,
        [
            {"rule": "reviews", "per": "paper", "min": 3, "max": 3},
            {"rule": "load", "per": "reviewer", "min": least, "max": 4},
        ],
    )


FORMATS = {"roadef": roadef, "itc": itc, "roster": roster, "spot5": spot5, "reviewers": reviewers}
