from collections import Counter, defaultdict
from fractions import Fraction
from random import Random

import pytest

import replan
from replan.steps import steps_of
from tests.steps.replay import replayed, rows, scene_of


def hosts(**capacity):
    return [{"resource": name, "ram": ram} for name, ram in capacity.items()]


def items(**size):
    return [{"item": name, "ram": ram} for name, ram in size.items()]


def brief(steps):
    return [(step["wave"], step["action"], step["item"]) for step in steps]


SWAP = {"x": "a", "y": "b"}, {"x": "b", "y": "a"}


def test_a_swap_with_room_takes_one_wave():
    assert replayed(items(x=4, y=4), hosts(a=8, b=8), *SWAP)[1] == {"waves": 1, "parkings": 0, "stops": 0}


def test_a_swap_between_full_hosts_parks_the_item_that_fits_elsewhere():
    steps, _ = replayed(items(x=4, y=3), hosts(a=4, b=4, c=3), *SWAP)
    assert brief(steps) == [(1, "park", "y"), (2, "move", "x"), (3, "move", "y")]


def test_a_swap_stops_an_item_if_no_option_allows_the_spare_host():
    options = [row | {"resource": host} for row in items(x=4, y=4) for host in "ab"]
    assert replayed(options, hosts(a=4, b=4, c=9), *SWAP)[1] == {"waves": 3, "parkings": 0, "stops": 1}


def test_one_large_item_stops_rather_than_many_small_ones():
    small = dict.fromkeys("pqrs", 1)
    old, new = dict.fromkeys(small, "a") | {"x": "b"}, dict.fromkeys(small, "b") | {"x": "a"}
    steps, _ = replayed(items(x=4, **small), hosts(a=4, b=4), old, new)
    assert [step["item"] for step in steps if step["action"] == "stop"] == ["x"]


def test_an_add_leaves_its_room_to_a_swap_first():
    steps, counts = replayed(items(x=4, y=4, z=4), hosts(a=8, b=4), SWAP[0], SWAP[1] | {"z": "a"})
    assert counts == {"waves": 3, "parkings": 0, "stops": 0} and brief(steps)[-1] == (3, "add", "z")


def test_sums_are_exact():
    assert brief(replayed(items(x=0.1, y=0.2), hosts(a=0.3, b=0.3), *SWAP)[0])[-1][0] == 1
    assert replayed(items(x=5_000_000, y=120_000), hosts(a=5_119_995, b=5_119_995), *SWAP)[1]["stops"] == 1
    assert replayed(items(x=1e15, y=1e-9), hosts(a=1e15, b=1e15), *SWAP)[1]["stops"] == 1


def test_an_item_no_longer_listed_goes_before_anything_joins_it():
    steps, _ = replayed(items(x=1), hosts(a=9), {"x": "gone", "ghost": "a"}, {"x": "a"})
    assert brief(steps) == [(1, "drop", "ghost"), (2, "move", "x")] and steps[1]["from"] == "gone"


def test_replicas_do_not_meet_on_the_way():
    options = [row | {"apart": "db"} for row in items(x=1, y=1)]
    assert replayed(options, hosts(a=9, b=9, c=9), *SWAP)[1] == {"waves": 3, "parkings": 1, "stops": 0}


def test_an_item_starts_only_after_its_rival_is_dropped():
    for old, new in ("xy", "yx"):
        steps, _ = replayed(items(x=1, y=1), hosts(a=9), {old: "a"}, {new: "a"}, [("x", "y")])
        assert brief(steps) == [(1, "drop", old), (2, "add", new)]


def test_an_item_that_stays_with_another_size_is_resized_when_there_is_room():
    problem = replan.Problem.from_tables(items(x=2, y=6) + items(x=6, y=2), resources=hosts(a=8))
    old, new = ([row | {"resource": "a"} for row in plan] for plan in (items(x=2, y=6), items(x=6, y=2)))
    assert brief(steps_of(scene_of(problem, old, new))) == [(1, "resize", "y"), (2, "resize", "x")]
    assert steps_of(scene_of(problem, rows({"x": "a", "y": "a"}), new)) == []


def test_items_that_can_only_trade_dimensions_stop_one_that_is_not_pinned():
    def shapes(x, y):
        return [{"item": name, "resource": "a", "cpu": cpu, "ram": 6 - cpu} for name, cpu in (("x", x), ("y", y))]

    options = [row | {"pinned": row["item"] == "x"} for row in shapes(1, 5) + shapes(5, 1)]
    problem = replan.Problem.from_tables(options, resources=[{"resource": "a", "cpu": 6, "ram": 6}])
    steps = steps_of(scene_of(problem, shapes(1, 5), shapes(5, 1)))
    assert brief(steps) == [(1, "stop", "y"), (2, "resize", "x"), (3, "start", "y")]


@pytest.mark.parametrize(("spare", "waves"), [(300, 3), (1, 900)])
def test_many_swaps_share_the_spare_hosts(spare, waves):
    old, new = ({f"i{k}": f"h{k ^ flip}" for k in range(600)} for flip in (0, 1))
    _, counts = replayed(items(**dict.fromkeys(old, 1)), hosts(**{f"h{k}": 1 for k in range(600 + spare)}), old, new)
    assert counts["waves"] <= waves and (counts["parkings"], counts["stops"]) == (300, 0)


def random_case(rng):
    """Two plans that fill the hosts about equally, with every oddity that an old plan may have."""
    names, unit = [f"h{k}" for k in range(rng.randint(2, 7))], rng.choice([1, 10])
    dimensions, options, old, new = ["cpu", "ram", "gpu"][: rng.randint(1, 3)], [], {}, {}
    load, labels = defaultdict(Fraction), set()
    for item in (f"i{k}" for k in range(rng.randint(2, 24))):
        allowed = [None] if rng.random() < 0.5 else rng.sample(names, rng.randint(1, len(names)))
        label, pinned = rng.choice([None, None, None, "db", "web"]), rng.random() < 0.1
        sizes = {host: {name: rng.randint(0, 6) / unit for name in dimensions} for host in allowed}
        options += [{"item": item, "resource": at, "apart": label, "pinned": pinned, **sizes[at]} for at in allowed]
        host = rng.choice(allowed) or rng.choice(names)
        if rng.random() < 0.95 and (label is None or (label, host) not in labels):
            new[item] = host
            labels.add((label, host))
            for name, size in sizes.get(host, sizes.get(None)).items():
                load[host, name] += Fraction(str(size))
        if pinned and item in new:
            old[item] = host
        elif not pinned and rng.random() < 0.95:
            old[item] = rng.choice(names * 4 + ["gone"])
    if rng.random() < 0.2:
        old["ghost"] = rng.choice(names)
    slack = [Fraction(amount, unit) for amount in rng.choice([[0], [0, 1, 2], [0, 6]])]
    resources = [{"resource": at, **{d: float(load[at, d] + rng.choice(slack)) for d in dimensions}} for at in names]
    listed = list(dict.fromkeys(row["item"] for row in options))
    conflicts = [(a, rng.choice(listed)) for a in listed if a not in new]
    return options, resources, old, new, [(a, b) for a, b in conflicts if a != b]


@pytest.mark.wide
def test_random_cases_replay_safely_and_stop_nothing_before_its_room_is_needed():
    seen = Counter()
    for seed in range(120):
        steps, _ = replayed(*random_case(Random(seed)))
        seen.update(step["action"] for step in steps)
        arrivals = {(step["wave"], step["to"]) for step in steps}
        for stop in (step for step in steps if step["action"] == "stop"):
            then = stop["wave"] + 1
            assert (then, stop["from"]) in arrivals or (then, "start", stop["item"]) in brief(steps)
    assert min(seen[action] for action in ("drop", "move", "add", "park", "stop", "start")) > 10
