"""Notices say what changes for whom, and the commands write them with the other files or not at all."""

import pytest

import replan
from replan import InputError
from replan.results.exports import notices_of
from replan.results.notices import SIGNATURE
from tests.support.files import write

OLD = """item,resource,start,end,uses
hip,T1,2027-03-01 08:00,2027-03-01 09:00,north|kit
eye,T2,2027-03-01 08:00,2027-03-01 09:00,south
toe,T1,2027-03-01 10:00,2027-03-01 11:00,west
ear,T2,2027-03-01 11:00,2027-03-01 12:00,south
"""
OPTIONS = "item,duration,uses\nhip,60,north|kit\neye,60,south\ntoe,600,west\n"
HOURS = "resource,start,end,team\nT1,2027-03-01 07:00,2027-03-01 07:00,red\nT2,2027-03-01 08:00,2027-03-01 10:00,blue\n"
DAY = "on Monday 1 March 2027"


@pytest.fixture
def week(tmp_path):
    return write(tmp_path / "week", options=OPTIONS, resources=HOURS, old=OLD)


def said(files):
    return {
        name: [line[2:] for line in text.decode().splitlines() if line.startswith("- ")] for name, text in files.items()
    }


def test_each_is_told_what_concerns_them(week):
    scene = replan.update(week, week / "old.csv", keep=1)._scene
    assert said(notices_of(scene)) == {
        "T1.txt": [
            f"No longer: hip {DAY} from 08:00 to 09:00. It is now at T2 {DAY} from 09:00 to 10:00.",
            f"No longer: toe {DAY} from 10:00 to 11:00. It has no place in the new plan.",
        ],
        "T2.txt": [
            f"New: hip {DAY} from 09:00 to 10:00. It was at T1 {DAY} from 08:00 to 09:00.",
            f"Cancelled: ear {DAY} from 11:00 to 12:00.",
        ],
    }
    people = said(notices_of(scene, "uses"))
    assert people.keys() == {"north.txt", "kit.txt", "west.txt", "south.txt"}
    assert people["south.txt"] == [f"Cancelled: ear at T2 {DAY} from 11:00 to 12:00."]
    assert people["kit.txt"] == [
        f"Moved: hip is now at T2 {DAY} from 09:00 to 10:00. It was at T1 {DAY} from 08:00 to 09:00."
    ]
    assert notices_of(scene, "resource.team").keys() == {"red.txt", "blue.txt"}
    with pytest.raises(InputError, match="no such column"):
        notices_of(scene, "nurse")


def test_names_of_files_are_safe(tmp_path):
    names = ["../../up", "a/b", "A b", "CON", "..", "x" * 400]
    problem = replan.Problem.from_tables([{"item": k, "resource": name} for k, name in enumerate(names)])
    replan.update(problem, [], keep=1).write_notices(tmp_path / "out")
    found = sorted(path.name for path in tmp_path.rglob("*.txt") if path.parent == tmp_path / "out")
    assert found == ["A_b.txt", "_CON.txt", "a_b-2.txt", "notice.txt", "up.txt", "x" * 120 + ".txt"]


def test_earlier_notices_go_and_other_files_stay(week, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "T9.txt").write_text(f"Changes for T9\n{SIGNATURE}\n")
    (folder / "mine.txt").write_text("keep")
    result = replan.update(week, week / "old.csv", keep=1)
    result.write_notices(folder)
    assert sorted(path.name for path in folder.iterdir()) == ["T1.txt", "T2.txt", "mine.txt"]
    (folder / "west.txt").write_text("mine too")
    with pytest.raises(InputError, match="is no notice"):
        result.write_notices(folder, by="uses")
    assert sorted(path.name for path in folder.iterdir()) == ["T1.txt", "T2.txt", "mine.txt", "west.txt"]
