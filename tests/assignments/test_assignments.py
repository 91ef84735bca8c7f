"""The course folder, and a whole round of marking by nbgrader itself, on synthetic students."""

import ast
import csv
import re
import runpy

import nbformat
import pytest

from fishopt import cli
from tests.assignments import synthetic
from tests.assignments.synthetic import WEEKS
from tests.notebooks import LESSONS

LESSONS_BY_WEEK = ["00 01", "02 03", "04 05", "09", "06 07 08", "10 11 12"]
each_week = pytest.mark.parametrize("week", WEEKS)

# Only the cells that are meant to hang get little time, so that a busy machine fails no other.
TIME_LIMITS = """
c.Execute.timeout_func = lambda cell: 1 if "endless" in cell.metadata else 600
"""
LOOP = "while True: pass"
KILL = "import os; os._exit(1)"
# For each week: the cell that hangs, and what is typed in two answers that no others need.
MISHAPS = {
    "week1": (
        "catch_weight_marks",
        {"catch_weight": f"def catch_weight(*_):\n {LOOP}", "fleet": KILL},
    ),
    "week2": ("extra", {"msy": "1 / 0"}),
    "week3": ("lease", {"lease": LOOP, "compare": "exit()"}),
    "week4": ("risks", {"managed_biomass": "def managed_biomass(*_): exit()", "risks": LOOP}),
    "week5": ("gamble", {"meals": "exit()", "gamble": LOOP}),
    "week6": ("effort_for", {"effort_for": LOOP, "policy": "my_policy = ("}),
}


@pytest.fixture
def course(tmp_path):
    assert cli.main(["assignments", str(tmp_path / "FISH301")]) == 0
    return tmp_path / "FISH301"


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    course = synthetic.new_course(tmp_path_factory.mktemp("my courses"), TIME_LIMITS)
    (course / "source/week6/report.html").write_text("left by running the model answer")
    synthetic.nbgrader(course, "generate_assignment", "week*")
    for week in WEEKS:
        model = synthetic.model_answers(course, week)
        cells = synthetic.named(synthetic.read(course, week))
        report = {"tests": cells["tests"].source} if "tests" in cells else {}
        synthetic.submit(course, week, "007", model | report)
        numbers = synthetic.numbers_of(course, week, "007")
        synthetic.submit(course, week, "copier", numbers, typed_id="007")

        path = synthetic.submit(course, week, "=blank", {})
        notebook = nbformat.read(path, 4)
        for name in synthetic.automatic_marks(notebook):
            synthetic.named(notebook)[name].metadata.tags = ["skip-execution"]
        nbformat.write(notebook, path)

        hangs, typed = MISHAPS[week]
        path = synthetic.submit(course, week, "unlucky", model | typed)
        notebook = nbformat.read(path, 4)
        if hangs == "extra":
            notebook.cells.insert(0, nbformat.v4.new_code_cell(LOOP, metadata={"endless": True}))
        else:
            synthetic.named(notebook)[hangs].metadata.endless = True
        nbformat.write(notebook, path)
    synthetic.nbgrader(course, "autograde", "week*")
    return course


def test_nothing_is_overwritten(course, capsys):
    edited = [course / "coursework.py", course / "source/week3/week3.ipynb"]
    for path in edited:
        path.write_text("my changes")
    (course / "marking.py").unlink()
    cli.main(["assignments", str(course)])
    assert [path.read_text() for path in edited] == ["my changes"] * 2
    assert "Left the 8 already there" in capsys.readouterr().out
    assert (course / "marking.py").exists()


def test_a_destination_that_is_a_file_is_explained(tmp_path, capsys):
    (tmp_path / "taken").write_text("data")
    assert cli.main(["assignments", str(tmp_path / "taken")]) == 1
    assert "cannot write the assignments to" in capsys.readouterr().err


def test_a_stock_depends_on_the_id_and_the_course_alone(course):
    other = course.with_name('Pêche "2"')
    cli.main(["assignments", str(other)])
    ours, theirs = (runpy.run_path(str(each / "coursework.py")) for each in (course, other))
    assert theirs["COURSE"] == "Pêche-2-"
    assert ours["week1"]("ab07")["K"] == ours["week1"](" AB07 ")["K"]
    assert len({c["week1"](name)["K"] for c in (ours, theirs) for name in ("007", "7")}) == 4
    for wrong in ("", 7):
        with pytest.raises(ValueError, match="between quotation marks"):
            ours["week1"](wrong)


@each_week
def test_the_marks_stated_are_the_marks_given_and_the_python_is_plain(course, week):
    notebook = synthetic.read(course, week)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    stated = [int(marks) for marks in re.findall(r"^## .*\((\d+) marks\)$", prose, re.MULTILINE)]
    graded = [c.metadata.nbgrader for c in synthetic.named(notebook).values()]
    assert stated == [cell.points for cell in graded if cell.grade]
    assert f"**Marks:** {sum(stated)}." in prose
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    advanced = (ast.Lambda, ast.comprehension)
    assert not [node for node in ast.walk(ast.parse(code)) if isinstance(node, advanced)]
    assert "zip(" not in code


@each_week
def test_typed_numbers_earn_their_owner_the_marks(course, week):
    answers = synthetic.model_answers(course, week) | synthetic.numbers_of(course, week, "007")
    marks, _ = synthetic.run_here(course, week, "007", answers)
    assert marks == synthetic.automatic_marks(synthetic.read(course, week))


@pytest.mark.parametrize(
    ("week", "cell", "right", "slip", "earned"),
    [
        ("week1", "catch_weight", "len(numbers)", "4", 2),
        ("week1", "catch_weight", "return total", "return 19.98", 0),
        ("week1", "settled_profit", "biomass = 0", "pass", 2),
        ("week1", "fit_ricker", "recruits[i] > 0", "True", 2),
        ("week2", "alive_at_age", " / (1 - survival[-1])", "", 2),
        ("week2", "settled_recruits", "a * per_recruit <= 1", "True", 0),
        ("week3", "step_back", "S < N", "True", 3),
        ("week3", "score", "counts_for * discount", "discount", 2),
        ("week4", "risks", "min() < limit", "min() <= limit", 2),
        ("week4", "design", "realistic, poor_stock", "realistic, stock", 1),
        ("week4", "design", "[2, 4, 6, 8]", "[1, 2]", 3),
        ("week5", "best_score", "<= budget", "< budget * 99", 2),
        ("week6", "misfit", "start * K", "K", 2),
        ("week6", "effort_for", "return 2", "return 5", 2),
        ("week6", "policy", "my_policy).catch_weight", "my_policy).catch_numbers", 4),
    ],
)
def test_a_slip_earns_part_of_the_marks(course, week, cell, right, slip, earned):
    answers = synthetic.model_answers(course, week)
    assert right in answers[cell]
    answers[cell] = answers[cell].replace(right, slip)
    marks, _ = synthetic.run_here(course, week, "a", answers, until=f"{cell}_marks")
    assert marks[f"{cell}_marks"] == earned


@pytest.mark.parametrize(
    ("week", "cell", "right", "slip", "later"),
    [
        ("week1", "settled_profit", ' - fishery["cost"] * boats', "", "fleet"),
        ("week1", "fit_ricker", "np.exp(intercept)", "np.exp(intercept) * 2", "replacement"),
        ("week2", "alive_at_age", " / (1 - survival[-1])", "", "msy"),
        ("week3", "step_back", "earned + discount *", "earned + discount * discount *", "lease"),
        ("week3", "score", "catch + 1", "catch + 20", "compare"),
        ("week5", "meals_per_hour", "3600", "60", "meals"),
        ("week5", "day_utility", " + (1 - k1 - k2) * u1 * u2", "", "gamble"),
        ("week6", "misfit", "start * K", "K", "assess"),
        ("week6", "fit", "beverton_holt", "ricker", "policy"),
    ],
)
def test_a_slip_is_charged_only_once(course, week, cell, right, slip, later):
    answers = synthetic.model_answers(course, week)
    assert right in answers[cell]
    answers[cell] = answers[cell].replace(right, slip)
    marks, _ = synthetic.run_here(course, week, "a", answers, until=f"{later}_marks")
    full = synthetic.automatic_marks(synthetic.read(course, week))
    assert marks[f"{cell}_marks"] < full[f"{cell}_marks"]
    assert marks[f"{later}_marks"] == full[f"{later}_marks"]


def test_nothing_follows_from_a_function_that_works_nothing_out(course):
    answers = synthetic.model_answers(course, "week5")
    answers["meals_per_hour"] = "def meals_per_hour(*_): return 180"
    marks, _ = synthetic.run_here(course, "week5", "a", answers, until="meals_marks")
    assert marks["meals_marks"] == 0


def test_feedback_gives_an_input_that_fails_and_the_right_answer_to_it(course):
    model = synthetic.model_answers(course, "week1")["catch_weight"]
    wrong = {"catch_weight": model.replace("F / Z", "F")}
    _, names = synthetic.run_here(course, "week1", "a", wrong, until="catch_weight_marks")
    said = names["_said"]
    inputs = ", ".join(re.findall(r"^ +(\w+ = .*)$", said, re.MULTILINE))
    gave, expected = re.search(r"It gave (.*)\n +We expected (.*)\n +Hint: ", said).groups()
    assert eval(f"catch_weight({inputs})", names) == pytest.approx(float(gave), rel=1e-4)
    exec(model, names)
    assert eval(f"catch_weight({inputs})", names) == pytest.approx(float(expected), rel=1e-4)


@each_week
def test_only_calls_that_the_lessons_have_taught_are_needed(course, week):
    taught = ""
    for number, lessons in enumerate(LESSONS_BY_WEEK):
        for path in LESSONS:
            if number <= WEEKS.index(week) and path.name[:2] in lessons.split():
                taught += "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    cells = synthetic.read(course, week).cells
    needed = "\n".join(c.source for c in cells if "HIDDEN TESTS" not in c.source)
    calls = set(re.findall(r"\b(?:fo|np)(?:\.\w+)+|\.[a-z_]+\(", needed)) - {".show("}
    assert [call for call in calls if call not in taught] == []


@each_week
def test_the_students_copy_holds_no_answer(marked, week):
    folder = marked / "release" / week
    assert {path.name for path in folder.iterdir()} == {"coursework.py", f"{week}.ipynb"}
    notebook = synthetic.read(marked, week, "release")
    text = "\n".join(cell.source for cell in notebook.cells)
    assert not re.search("SOLUTION|HIDDEN|For the marker|_marks", text)
    assert not [cell for cell in notebook.cells if cell.get("outputs")]


@each_week
def test_right_answers_earn_every_automatic_mark(marked, week):
    notebook = synthetic.read(marked, week, "autograded/007")
    assert synthetic.marks_given(marked, week, "007") == synthetic.automatic_marks(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert printed.count("gets the example right") == str(notebook).count("coursework.example(")
    assert not [output for output in outputs if output.output_type == "error"]


@each_week
@pytest.mark.parametrize("student", ["=blank", "copier"])
def test_a_blank_or_another_students_id_and_numbers_earn_nothing(marked, week, student):
    assert synthetic.marks_given(marked, week, student) == {}


@each_week
def test_a_crash_or_an_endless_loop_costs_only_its_own_question(marked, week):
    expected = synthetic.automatic_marks(synthetic.read(marked, week))
    for answer in MISHAPS[week][1]:
        del expected[f"{answer}_marks"]
    assert synthetic.marks_given(marked, week, "unlucky") == expected


def test_marking_the_project_writes_its_report(marked):
    assert "three quarters of Fmsy" in (marked / "autograded/007/week6/report.html").read_text(
        "utf-8"
    )


def test_names_and_ids_stay_text_in_the_table_of_marks(marked):
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{marked / 'gradebook.db'}") as gradebook:
        gradebook.update_or_create_student("007", last_name='=SUM(1,"2")', first_name="Zoë")
        gradebook.add_student("1e5", last_name="Absent, Jr")
        gradebook.find_grade("advice", "week1", "week1", "007").needs_manual_grade = True
        gradebook.db.commit()
    synthetic.nbgrader(marked, "export")
    with (marked / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row[0]: row[1:] for row in csv.reader(file)}
    assert rows["student_id"] == ["last_name", "first_name", *WEEKS, "still_to_mark"]
    assert rows["'007"] == ['\'=SUM(1,"2")', "Zoë", *["15"] * 5, "17", "week1 week6"]
    assert rows["'=blank"] == ["", "", *["0"] * 6, " ".join(WEEKS)]
    assert rows["'1e5"] == ["Absent, Jr", *[""] * 8]
    assert rows["copier"][-1] == " ".join(WEEKS)
