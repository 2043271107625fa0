"""Nothing is lost: not to a kill, a full disk, another process or a damaged file."""

import hashlib
import multiprocessing
import os
import resource
import signal
import sqlite3
import time
from contextlib import closing
from random import Random

import pytest

import replan
from replan.store.database import Database
from tests.support.files import write

OPTIONS = {"item": [*"abc"], "profit": [3, 2, 1], "cost": [1, 1, 1]}
SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture
def path(tmp_path):
    problem = replan.Problem.from_tables(OPTIONS, budgets={"cost": 2})
    planner = replan.Planner.create(tmp_path / "p.replan", problem, [{"item": "a"}, {"item": "b"}])
    planner.accept(planner.propose(cancel="a", keep=1))
    return planner.path


def items(plan):
    return "".join(row["item"] for row in plan)


def undo_for_ever(path, said):
    """A long note makes each transaction take many pages."""
    planner = replan.Planner.open(path)
    while True:
        said.send(planner.undo(note="x" * 300_000))


@pytest.mark.parametrize("seed", range(6))
def test_a_kill_leaves_the_last_accepted_version_whole(path, seed):
    heard, said = SPAWN.Pipe(False)
    (process := SPAWN.Process(target=undo_for_ever, args=(path, said))).start()
    last, journal = heard.recv(), path.with_name(f"{path.name}-journal")
    while not journal.exists():
        pass
    time.sleep(Random(seed).random() * 0.003 * seed)
    os.kill(process.pid, signal.SIGKILL)
    process.join()
    while heard.poll():
        last = heard.recv()
    planner = replan.Planner.open(path)
    assert planner.version in (last, last + 1) and items(planner.plan) == ("bc", "ab")[planner.version % 2]
    assert planner.undo() == len(planner.history)


def undo_often(path, name, start, said):
    planner, stored = replan.Planner.open(path), []
    start.wait()
    while len(stored) < 15:
        try:
            stored.append(planner.undo(note=name))
        except replan.ConflictError:
            continue
    said.send(stored)


def test_two_processes_never_write_the_same_version(path):
    start, pipes = SPAWN.Barrier(2), {name: SPAWN.Pipe(False) for name in "pq"}
    processes = [SPAWN.Process(target=undo_often, args=(path, name, start, pipes[name][1])) for name in pipes]
    for process in processes:
        process.start()
    stored = {version: name for name in pipes for version in pipes[name][0].recv()}
    for process in processes:
        process.join()
    history = replan.Planner.open(path).history
    assert len(stored) == 30 and {row["version"]: row["note"] for row in history[2:]} == stored
    assert all(row["undoes"] == row["version"] - 1 for row in history[2:])


def test_a_full_disk_loses_nothing(path):
    planner, before = replan.Planner.open(path), path.read_bytes()
    result, limits = planner.propose(cancel="b"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 2000, limits[1]))
    try:
        with pytest.raises(replan.InputError, match=r"cannot be written .*the last version is whole"):
            planner.accept(result, note="x" * 50_000)
        with pytest.raises(replan.InputError, match="cannot be written"):
            replan.Planner.create(path.with_stem("new"), planner.problem, note="x" * 50_000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (planner.version, path.read_bytes(), os.listdir(path.parent)) == (2, before, [path.name])
    assert planner.accept(result) == 3


def execute(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        for statement in statements:
            connection.execute(statement)


def foreign(path):
    path.unlink()
    execute(path, "CREATE TABLE notes (text)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("item,profit\n"), "not a planner's file"),
        (lambda path: path.write_bytes(b""), "not a planner's file"),
        (foreign, "not a planner's file"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: execute(path, "PRAGMA user_version=7"), "has format 7, and this replan reads up to 1"),
        (lambda path: execute(path, "DELETE FROM versions WHERE version=1"), "damaged"),
        (lambda path: execute(path, "DELETE FROM versions"), "damaged"),
        (lambda path: execute(path, "UPDATE versions SET record=replace(record, '3', '4')"), "not as it was written"),
        (
            lambda path: execute(path, "CREATE TRIGGER t AFTER INSERT ON versions BEGIN DELETE FROM versions; END"),
            "damaged",
        ),
        (lambda path: Database(path).append(Database(path).head(), None, "{}", b"junk"), "version 3 cannot be read"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(path, spoil, message):
    spoil(path)
    before = path.read_bytes()
    for use in (lambda: replan.Planner.open(path).undo(), lambda: replan.solve(path)):
        with pytest.raises(replan.InputError, match=message):
            use()
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("seed", range(6))
def test_a_changed_byte_is_found_or_does_no_harm(path, seed):
    whole, rng = path.read_bytes(), Random(seed)
    for position in rng.sample([k for k, byte in enumerate(whole) if byte], 25):
        path.write_bytes(
            spoilt := whole[:position] + bytes([whole[position] ^ 1 << rng.randrange(8)]) + whole[position + 1 :]
        )
        try:
            planner = replan.Planner.open(path)
            assert (planner.version, items(planner.plan), items(planner.at(1).plan)) == (2, "bc", "ab")
        except replan.InputError as error:
            assert str(path) in str(error)
        assert hashlib.sha1(path.read_bytes()).digest() == hashlib.sha1(spoilt).digest()


def test_cells_keep_their_meaning_when_the_row_that_showed_it_is_gone(tmp_path):
    options = "item;start;duration;profit\na;13/03/2027 08:00;60;2,5\nb;02/03/2027 08:00;60;1.234\n"
    planner = replan.Planner.create(tmp_path / "p.replan", write(tmp_path / "day", options=options))
    planner.accept(planner.propose(cancel="a"))
    [row] = replan.solve(planner.path).plan
    assert (row["start"], row["profit"]) == ("2027-03-02T08:00:00", 1234)
