"""What must hold of every notebook and page, and of the examples in them."""

import json
import re

import pytest

import fishopt as fo
from tests.notebooks import EXTRAS, LESSONS, ROOT

NOTEBOOKS = LESSONS + EXTRAS
SOLUTIONS = sorted((ROOT / "notebooks" / "solutions").glob("*.ipynb"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(ROOT)))


def cells(path, kind):
    return [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == kind]


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join("".join(cell["source"]) for cell in cells(path, "markdown"))


def printed(path):
    outputs = [output for cell in cells(path, "code") for output in cell["outputs"]]
    return "".join("".join(output.get("text", "")) for output in outputs)


@each(NOTEBOOKS + SOLUTIONS)
def test_outputs_are_stored_clean_and_compared(path):
    code = cells(path, "code")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not [out for cell in code for out in cell["outputs"] if out.get("name") == "stderr"]
    assert "widgets" not in json.loads(path.read_bytes())["metadata"]
    assert "NBVAL_" not in path.read_text("utf-8")


@each(NOTEBOOKS)
def test_a_lesson_has_its_parts_and_a_solution_to_each_check(path):
    for part in ("You will learn to", "**Time", "## Limits", "## Exercises", "## References"):
        assert part in prose(path)
    unanswered = re.findall(r"Exercise (\S+): not answered yet", printed(path))
    solved = re.findall(
        r"Exercise (\S+): correct", printed(ROOT / "notebooks/solutions" / path.name)
    )
    assert len(unanswered) >= 2
    assert sorted(unanswered) == sorted(solved)


@each(NOTEBOOKS + SOLUTIONS + PAGES)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)]*\)", prose(path))
    assert [target for target in targets if not (path.parent / target).exists()] == []


@each([page for page in PAGES if "```python" in page.read_text("utf-8")])
def test_the_examples_on_a_page_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for block in re.findall(r"```python\n(.*?)```", prose(path), re.DOTALL):
        exec(compile(block, str(path), "exec"), names)
    assert names["fo"] is fo


def test_the_manual_lists_every_public_name():
    listed = (ROOT / "docs" / "api.md").read_text("utf-8")
    for module in (fo, fo.cases):
        names = [name for name in module.__all__ if getattr(module, name) and name[0] != "_"]
        assert [name for name in names if not re.search(rf"[`.]{name}\b", listed)] == []


def test_a_wrong_answer_gets_a_hint_and_not_the_answer(capsys):
    fo.exercises.check("1.1", 99)
    said = capsys.readouterr().out
    assert "not quite. Hint" in said
    assert "3.5" not in said
    with pytest.raises(ValueError, match=r"must be one of '1\.1'"):
        fo.exercises.check("1.99", 1)
