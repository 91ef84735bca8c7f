"""Compare a student's number with one that is worked out afresh."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .. import _checks


@dataclass(frozen=True)
class Exercise:
    """How to work out an answer, how near a student must come, and what to say otherwise."""

    solve: Callable[[], float]
    within: float
    hint: str


def check(name: str, answer: float | None) -> None:
    """Say whether `answer` is right for the exercise called `name`, such as ``"3.1"``."""
    exercise = _find(name)
    if answer is None:
        print(f"Exercise {name}: not answered yet.")
    elif abs(_checks.number("answer", answer) - exercise.solve()) <= exercise.within:
        print(f"Exercise {name}: correct.")
    else:
        print(f"Exercise {name}: not quite. Hint: {exercise.hint}")


def _find(name: str) -> Exercise:
    """Exercise "3.1" lives in ``_lesson_3.py`` and "collapse.1" in ``_lesson_collapse.py``."""
    module = "_lesson_" + _checks.instance("name", name, str).partition(".")[0]
    if module not in {found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])}:
        raise ValueError(f"there is no exercise {name!r}; a name looks like '3.1'")
    exercises = importlib.import_module(f".{module}", __package__).EXERCISES
    return exercises[_checks.choice("name", name, exercises)]
