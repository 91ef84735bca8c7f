"""Synthetic submissions, and the means to mark them with nbgrader or in this process."""

import contextlib
import csv
import io
import os
import re
import runpy
import subprocess
import sys
import sysconfig
from types import SimpleNamespace

import nbformat

from fishopt import cli
from tests.notebooks import ROOT

WEEKS = [f"week{number}" for number in range(1, 7)]


def new_course(parent, settings):
    """Write a course folder in `parent`, with these lines added to nbgrader's settings."""
    course = parent / "FISH301"
    cli.main(["assignments", str(course)])
    with (course / "nbgrader_config.py").open("a") as config:
        config.write(settings)
    return course


def nbgrader(course, *arguments):
    _run(course, "nbgrader", *arguments)


def mark(course, *arguments):
    """What ``fishopt mark`` prints."""
    return _run(course, "fishopt", "mark", *arguments)


def _run(course, *arguments):
    command = [sys.executable, "-m", *arguments]
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]  # nbgrader runs alembic.
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PATH": path}
    done = subprocess.run(command, cwd=course, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-5000:]
    return done.stdout


def read(course, week, folder="source"):
    return nbformat.read(course / folder / week / f"{week}.ipynb", 4)


def named(notebook):
    return {c.metadata.nbgrader.grade_id: c for c in notebook.cells if "nbgrader" in c.metadata}


def automatic_marks(notebook):
    cells = named(notebook).items()
    return {name: c.metadata.nbgrader.points for name, c in cells if name.endswith("_marks")}


def model_answers(course, week):
    """The code that earns the automatic marks, by the name of its cell."""
    cells = named(read(course, week))
    return {name: cell.source for name, cell in cells.items() if f"{name}_marks" in cells}


def run_here(course, week, student, answers, *, until=None):
    """The marks and variables that these answers lead to, without the cost of a kernel."""
    coursework = SimpleNamespace(**runpy.run_path(str(course / "coursework.py")))
    names, marks = {"student_id": student, "coursework": coursework}, {}
    for name, cell in named(read(course, week)).items():
        if name in answers or cell.metadata.nbgrader.locked:
            code = answers.get(name, cell.source).replace("import coursework\n", "")
            with contextlib.redirect_stdout(io.StringIO()) as said:
                exec(code.replace("\n_marks()", "\n_earned = _marks()"), names)
            if name.endswith("_marks"):
                marks[name] = names["_earned"]
                names["_said"] = said.getvalue()
        if name == until:
            break
    return marks, names


def numbers_of(course, week, student):
    """A student's right answers as bare numbers, for the cells that ask for numbers."""
    model = model_answers(course, week)
    _, names = run_here(course, week, student, model)
    typed = {}
    for cell, code in model.items():
        for name in re.findall(r"^(\w+) = None$", code, re.MULTILINE):
            value = f"fo.{names[name]!r}" if name == "my_policy" else f"{names[name]:.5g}"
            typed[cell] = typed.get(cell, "") + f"{name} = {value}\n"
    return typed


def fill_in(course, week, typed_id, answers):
    """The student's copy, with these answers."""
    notebook = read(course, week, "release")
    (id_cell,) = [cell for cell in notebook.cells if cell.source == 'student_id = ""']
    id_cell.source = f"student_id = {typed_id!r}"
    for name, code in answers.items():
        named(notebook)[name].source = code
    return notebook


def submit(course, week, student, answers, *, typed_id=None):
    """Fill in the student's copy, and file it as collected."""
    notebook = fill_in(course, week, typed_id or student, answers)
    path = course / "submitted" / student / week / f"{week}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def marks_given(course, week, student):
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as gradebook:
        grades = gradebook.find_submission_notebook(week, week, student).grades
        return {grade.name: grade.score for grade in grades if grade.score}


def mark_by_hand(course, week, student, name, score):
    """Enter a mark as Formgrader does."""
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as gradebook:
        grade = gradebook.find_grade(name, week, week, student)
        grade.manual_score, grade.needs_manual_grade = score, False
        gradebook.db.commit()


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
