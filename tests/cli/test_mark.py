"""Whole rounds of ``fishopt mark``, on synthetic classes."""

import contextlib
import io
import shutil
import sys
from types import SimpleNamespace

import pytest

from fishopt import cli
from tests.assignments import synthetic, untidy
from tests.notebooks import ROOT

LIMITS = """
c.Execute.timeout = 600
c.ExecuteAsStudent.memory_limit = 0.5
"""
# Other tests have these kinds, and each would cost a kernel here.
KINDS = [kind for kind in untidy.KINDS if kind not in ("duplicated", "endless", "essay elsewhere")]
PEOPLE = untidy.people("Canvas", KINDS)
BY_KIND = {person.kind: person for person in PEOPLE}
ABSENT = untidy.Person("00099", "7199", "Away", "tidy")


def mark(course, *arguments):
    """What the command prints. It runs in this process, to save loading nbgrader each time."""
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as said:
        patch.chdir(course)
        patch.setattr(sys, "path", list(sys.path))
        for module in ("coursework", "marking"):  # Each course folder has its own.
            sys.modules.pop(module, None)
        assert cli.main(["mark", *map(str, arguments)]) == 0
    return said.getvalue()


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    course = synthetic.new_course(tmp_path_factory.mktemp("my courses"), LIMITS)
    synthetic.nbgrader(course, "generate_assignment", "week1")
    return course


@pytest.fixture
def course(handed_out, tmp_path):
    return shutil.copytree(handed_out, tmp_path / "FISH301")


@pytest.fixture(scope="module")
def marked(handed_out, tmp_path_factory):
    course = shutil.copytree(handed_out, tmp_path_factory.mktemp("my class") / "FISH301")
    work = {person: untidy.files_of(course, person) for person in PEOPLE}
    download = untidy.pack(course / "submissions.zip", "Canvas", work)
    listed = untidy.class_list(course / "class.csv", "Canvas", [*PEOPLE, ABSENT])
    originals = {path: path.read_bytes() for path in (download, listed)}
    printed = mark(course, "week1", download, "--class-list", listed)
    return SimpleNamespace(course=course, printed=printed, originals=originals)


def row_of(course, student):
    rows = {row["student_id"].lstrip("'"): row for row in synthetic.table(course / "marks.csv")}
    return rows[student]["week1"], rows[student]["still_to_mark"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_mark_is_right_or_flagged(marked, kind):
    untidy.check_marks(marked.course, marked.printed, BY_KIND[kind])


def test_the_download_and_the_list_are_unchanged_and_an_absent_student_is_blank(marked):
    assert {path: path.read_bytes() for path in marked.originals} == marked.originals
    assert row_of(marked.course, ABSENT.id) == ("", "")
    assert "Nothing is filed" in untidy.flags(marked.printed, ABSENT.id)


def test_feedback_teaches_and_keeps_the_tests_hidden_and_the_students_words_as_text(marked):
    page = marked.course / "feedback" / BY_KIND["two notebooks"].id / "week1/week1.html"
    text = page.read_text("utf-8")
    for shown in ["3. What should a licence cost?", "You gave 1\n", "We expected", "Hint: MSY is"]:
        assert shown in text
    assert "&lt;script&gt;" in text
    for hidden in ["<script", "_marks", "HIDDEN", "For the marker"]:
        assert hidden not in text


def test_only_final_marks_are_imported_and_marks_given_by_hand_are_kept(marked, tmp_path):
    course = shutil.copytree(marked.course, tmp_path / "FISH301")
    tidy, crash, renamed = BY_KIND["tidy"], BY_KIND["crash"], BY_KIND["renamed"]
    for person in (tidy, crash, renamed):
        synthetic.mark_by_hand(course, "week1", person.id, "advice", 3.5)
    synthetic.mark_by_hand(course, "week1", BY_KIND["deleted"].id, "advice", 2)
    # One changes the essay, one changes only the code, and one sends a file that cannot be read.
    (essay,), (code,) = (untidy.files_of(course, each).values() for each in (renamed, tidy))
    again = {
        renamed: {"week1.ipynb": essay.replace(b"Charge a fee", b"Pay them")},
        tidy: {"week1.ipynb": code.replace(b"total = 0", b"total = 0.0")},
        BY_KIND["deleted"]: {"week1.ipynb": b""},
    }
    untidy.pack(course / "again.zip", "Canvas", again, attempt=2)
    printed = mark(course, "week1", "again.zip", "--class-list", "class.csv")

    assert row_of(course, tidy.id) == ("18.5", "")
    assert row_of(course, crash.id) == ("15.5", "week1")
    assert row_of(course, renamed.id) == ("18.5", "week1")
    assert "the work may have changed" in untidy.flags(printed, renamed.id)
    assert row_of(course, BY_KIND["deleted"].id) == ("", "week1")
    assert synthetic.marks_given(course, "week1", BY_KIND["deleted"].id) == {"advice": 2}
    assert (course / "replaced" / tidy.id / "week1-1/week1.ipynb").read_bytes() == code
    rows = synthetic.table(course / "week1-import.csv")[1:]
    assert {row["SIS User ID"]: row["Week 1 (501)"] for row in rows if row["Week 1 (501)"]} == {
        tidy.id: "18.5"
    }

    synthetic.mark_by_hand(course, "week1", crash.id, "fleet_marks", 1)
    printed = mark(course, "week1", "submissions.zip")
    assert row_of(course, crash.id) == ("16.5", "")
    assert untidy.flags(printed, crash.id) == ""
    assert "holds an earlier hand-in" in untidy.flags(printed, tidy.id)
    assert "week1-import.csv is from an earlier run" in printed


def test_a_class_list_that_comes_late_moves_the_work_with_its_marks(course):
    (person,) = untidy.people("Moodle", ["tidy"])
    untidy.pack(course / "all.zip", "Moodle", {person: untidy.files_of(course, person)})
    mark(course, "week1", "all.zip")
    synthetic.mark_by_hand(course, "week1", person.platform_id, "advice", 4)
    listed = untidy.class_list(course / "class.csv", "Moodle", [person])
    listed.write_bytes(listed.read_bytes().replace(b"20.00", b"100.00"))
    printed = mark(course, "week1", "--class-list", listed)
    (row,) = synthetic.table(course / "marks.csv")
    assert (row["student_id"], row["week1"], row["still_to_mark"]) == (f"'{person.id}", "19", "")
    assert synthetic.table(course / "week1-import.csv")[0]["Grade"] == "95"
    assert "Nothing needs your eye" in printed


def test_a_course_folder_of_the_first_release_still_marks_and_exports(tmp_path):
    course = shutil.copytree(ROOT / "tests/assignments/released", tmp_path / "FISH301")
    synthetic.nbgrader(course, "generate_assignment", "week1")
    answers = synthetic.model_answers(course, "week1") | {"advice": "A fee."}
    synthetic.submit(course, "week1", "007", answers)
    synthetic.nbgrader(course, "autograde", "week1")
    synthetic.mark_by_hand(course, "week1", "007", "advice", 4)
    (late,) = untidy.people("Blackboard", ["arrays"])
    untidy.pack(course / "late.zip", "Blackboard", {late: untidy.files_of(course, late)})
    printed = mark(course, "week1", "late.zip")
    assert row_of(course, "007") == ("19", "")
    assert row_of(course, late.platform_id) == ("10", "week1")
    assert untidy.flags(printed, late.platform_id).count("an array of one number") == 3
    ours = (course / "marks.csv").read_bytes()
    synthetic.nbgrader(course, "export")
    assert (course / "marks.csv").read_bytes() == ours


def test_the_wrong_folder_is_explained(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["mark", "week1"]) == 1
    assert "Run this in the course folder" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
