"""Seeded properties: what is written is read back, and no mangled table raises anything but InputError."""

import contextlib
import io
import os
import random
import unicodedata
import zipfile

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import replan
from replan.model.plan import Picks
from replan.tables.files.writing import ENDINGS, encode
from replan.tables.problems.plan_tables import entries_of, plan_of
from replan.tables.problems.plans import read_plan
from tests.support.files import write
from tests.tables.test_saved_forms import ASSIGN, COVER, SCHEDULE

ROUNDS = int(os.environ.get("REPLAN_TEST_SEEDS", "20"))
TEXT = st.text(
    st.sampled_from("=+-@'\",;|\t\r\n <>&_#.07aé\u0301\x01") | st.characters(codec="utf-8"), max_size=6
).filter(lambda text: any(unicodedata.category(sign)[0] not in "CZ" for sign in text))
STARTS = [
    st.integers(-(10**12), 10**12),
    st.floats(-1e6, 1e6),
    st.times().map(lambda time: time.replace(microsecond=0)),
    st.integers(-(10**9), 4 * 10**9).map(lambda seconds: pl.Series([seconds * 1000]).cast(pl.Datetime("ms"))[0]),
    st.integers(0, 10**9).map(lambda ms: pl.Series([ms]).cast(pl.Datetime("ms", "Asia/Kolkata"))[0]),
]
ROWS = st.one_of(
    st.lists(st.tuples(TEXT, TEXT, start, st.integers(1, 5000), st.floats(-1e15, 1e15), TEXT), max_size=5)
    for start in STARTS
)


@settings(max_examples=ROUNDS, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(ROWS)
@pytest.mark.wide
def test_writing_then_reading_changes_nothing(tmp_path_factory, rows):
    names = ("item", "resource", "start", "duration", "profit", "note")
    problem = replan.Problem.from_tables({name: [row[k] for row in rows] for k, name in enumerate(names)})
    picks = Picks(pl.int_range(len(rows), eager=True).to_numpy(), problem.options.resource, problem.timing.start)
    written, folder = entries_of(problem, picks), tmp_path_factory.mktemp("plans")
    for ending in ENDINGS:
        replan.Plan(plan_of(problem, written).to_polars()).write(folder / f"plan{ending}")
        read = read_plan(problem, folder / f"plan{ending}", "the plan")
        assert (read.names, read.resource_names) == (written.names, written.resource_names)
        assert [*read.start, *read.end] == pytest.approx([*written.start, *written.end], rel=1e-15, abs=1e-300)
        if rows:
            assert read.others["note"].equals(written.others["note"])
            assert read.others["profit"].cast(float).to_list() == pytest.approx(problem.options.profit, rel=1e-15)


CELLS = (
    ",;\t\n\r\"'\x00\ufeff²-.:",
    [
        "",
        "nan",
        "inf",
        "-1",
        "1e400",
        "9" * 400,
        "1e15",
        "1.234",
        "1,5",
        "$",
        "#REF!",
        "Total",
        "item",
        "date",
        "start",
    ],
    [
        "duration",
        "capacity",
        "0:00",
        "24:00",
        "999999999:00",
        "1/2/27",
        "31/02/2027",
        "0001-01-01",
        "9999-12-31 23:59",
        "46460.3333",
        "8:00Z",
        "2027-03-14T08:00+01:00",
        "0.5",
        "1h",
    ],
)


def mangled(rng, text):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        row, junk = rng.choice(rows), rng.choice(rng.choice(CELLS))
        column, how = rng.randrange(len(row)), rng.random()
        for cells in rows[1:] if how < 0.3 else [row]:
            cells[column] = cells[column] + junk if how > 0.8 else junk
    return "\n".join(map(",".join, rows[: rng.choice([1, 2, 9, 9, 9])]))


def damaged(rng, data):
    if data.startswith(b"PK") and rng.random() < 0.8:
        source, target = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        victim = rng.choice([name for name in source.namelist() if name.startswith("xl/")])
        with zipfile.ZipFile(target, "w") as archive:
            for name in source.namelist():
                archive.writestr(name, damaged(rng, source.read(name)) if name == victim else source.read(name))
        return target.getvalue()
    at = rng.randrange(len(data))
    return (
        data[:at] + rng.choice([b"", b"9", b"99999", rng.randbytes(2)]) + data[at + rng.choice([0, 1, 9, len(data)]) :]
    )


def outcome(folder, old):
    with contextlib.suppress(replan.InputError):
        return "checked" if str(replan.check(replan.read(folder, old=old), old, old)) else None
    return "refused"


@pytest.mark.wide
def test_mangled_cells_raise_only_input_errors(tmp_path):
    outcomes = set()
    for seed in range(5 * ROUNDS):
        rng = random.Random(seed)
        tables = dict(rng.choice([SCHEDULE, SCHEDULE, COVER, ASSIGN]))
        tables |= {name: mangled(rng, tables[name]) for name in rng.sample(list(tables), rng.randint(1, 2))}
        folder = write(tmp_path / str(seed), **tables)
        outcomes.add(outcome(folder, folder / "old.csv"))
    assert outcomes == {"checked", "refused"}


@pytest.mark.parametrize("ending", ENDINGS)
def test_damaged_files_raise_only_input_errors(tmp_path, ending):
    path, outcomes = tmp_path / f"options{ending}", set()
    whole = encode(path, pl.read_csv(SCHEDULE["options"].encode()))
    for seed in range(ROUNDS):
        path.write_bytes(damaged(random.Random(seed), whole))
        outcomes.add(outcome(path, path))
    assert "refused" in outcomes
