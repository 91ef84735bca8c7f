"""The angler questionnaire: ten lottery questions, and the utility function that they imply."""

import base64
import html
import os
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import ipywidgets
from matplotlib.figure import Figure

from .. import _checks
from ..files.answers import save
from ..plots.utility import preferences
from ..utility import AnglerUtility, Answers, anglers_1975
from ..utility._answers import PRIZES, QUESTIONS, exponents
from ._explorer import Explorer, slider

__all__ = ["Questionnaire", "ask"]

_CHANCE_OF_ALL = "Chance of all three (%)"
_CHANCE_OF_GREAT = "Chance of the great day (%)"

# For each part: its tab, its introduction, and each question's wording and slider label.
_PARTS = (
    (
        "Coin tosses",
        "A coin toss decides how your day goes at one pool. At another the result is certain. Set "
        "the certain result so that you would be <b>equally happy at either pool</b>.",
        (
            (
                "The toss gives you trout of <b>14 inches or 8</b> (36 or 20 cm).",
                "Sure length (in)",
            ),
            ("The toss gives you <b>30 bluegill or none</b>.", "Sure number of bluegill"),
            (
                "The toss gives you <b>nobody or 50 other anglers</b> within 50 yards (46 m).",
                "Sure number of other anglers",
            ),
        ),
    ),
    (
        "Species",
        "At a risky pool you catch <b>all three</b> of trout, smallmouth bass and bluegill, or "
        "else <b>nothing</b>. What chance of all three makes it just as good as each safe pool? "
        "The more you like the safe pool, the higher the chance you will need.",
        (
            ("The safe pool gives you <b>trout</b> only.", _CHANCE_OF_ALL),
            ("The safe pool gives you <b>smallmouth bass</b> only.", _CHANCE_OF_ALL),
            ("The safe pool gives you <b>bluegill</b> only.", _CHANCE_OF_ALL),
        ),
    ),
    (
        "Priorities",
        "A risky pool gives you a <b>great day</b> (20 trout of 14 inches, and nobody near) or "
        "else a <b>poor day</b> (one 5-inch bluegill, among 50 other anglers). A safe pool gives "
        "you the poor day with one thing put right. What chance of the great day makes the two "
        "pools equally good?",
        (
            ("The poor day, but your small fish is an 8-inch <b>trout</b>.", _CHANCE_OF_GREAT),
            ("The poor day, but your bluegill is <b>12 inches</b> long.", _CHANCE_OF_GREAT),
            ("The poor day, but you catch <b>30</b> of those small bluegill.", _CHANCE_OF_GREAT),
            ("The poor day, but with <b>nobody near you</b>.", _CHANCE_OF_GREAT),
        ),
    ),
)
_STEPS = {"sure_inches": 0.1, "sure_bluegill": 0.5, "sure_anglers": 0.5}
# Risk neutral and additive, so that nobody is drawn towards the 1975 anglers' answers.
_START = dict(zip(QUESTIONS, (11, 15, 25, 60, 50, 40, 10, 30, 30, 30), strict=True))


class _Unfinished(NamedTuple):
    """What can still be drawn while the answers fit no utility function."""

    species_weights: list[float]
    exponents: tuple[float, ...]
    weights: tuple[float, ...] = ()


class Questionnaire(Explorer):
    """The questions, a figure of what they imply, and a button that saves. Make one with `ask`."""

    def __init__(self, start: Answers | None, folder: str | os.PathLike[str]) -> None:
        values = _START if start is None else asdict(_checks.instance("start", start, Answers))
        self.folder = Path(folder)
        self._anglers_1975 = anglers_1975()
        wordings = [question for _, _, questions in _PARTS for question in questions]
        sliders = {
            name: _slider(name, label, values[name])
            for name, (_, label) in zip(QUESTIONS, wordings, strict=True)
        }
        super().__init__(self._draw, sliders, None)
        self.message.style.text_color = "var(--jp-error-color1, #B00020)"
        self.name = ipywidgets.Text(description="Your name", placeholder="or a nickname")
        self.save_button = ipywidgets.Button(
            description="Save my answers", layout={"width": "12em"}
        )
        self.receipt = ipywidgets.HTML()
        self.save_button.on_click(self._save)
        for control in (*sliders.values(), self.name):
            control.observe(self._withdraw_receipt, names="value")
        self.children = [
            self._pages(),
            self.message,
            self.image,
            ipywidgets.HBox([self.name, self.save_button]),
            self.receipt,
        ]

    @property
    def answers(self) -> Answers:
        """The answers as they stand. It is an error if they fit no utility function."""
        return Answers(**self.settings())

    @property
    def utility(self) -> AnglerUtility:
        """The utility function of the answers as they stand."""
        return self.answers.utility()

    def _pages(self) -> ipywidgets.Tab:
        numbered = enumerate(self.controls.values(), start=1)
        pages = []
        for _, introduction, questions in _PARTS:
            rows = [_paragraph(introduction)]
            for (wording, _), (number, control) in zip(questions, numbered, strict=False):
                rows += [_paragraph(f"{number}. {wording}"), control]
            pages.append(ipywidgets.VBox(rows))
        tabs = ipywidgets.Tab(pages, titles=[title for title, _, _ in _PARTS])
        tabs.layout.max_width = "900px"
        return tabs

    def _draw(self, **given: float) -> Figure:
        yours: AnglerUtility | _Unfinished
        try:
            yours = Answers(**given).utility()
        except ValueError as error:
            _checks.warn(str(error))
            yours = _Unfinished(
                species_weights=[given[name] / 100 for name in QUESTIONS[3:6]],
                exponents=exponents(given),
            )
        return preferences({"You": yours, "Rich Creek anglers, 1975": self._anglers_1975})

    def _save(self, _button: object) -> None:
        try:
            path = save(self.answers, name=self.name.value, folder=self.folder)
        except (OSError, ValueError) as error:
            text = html.escape(f"Not saved. {error}")
            self.receipt.value = f'<strong class="fishopt-error">{text}</strong>'
            return
        # A hosted notebook's files vanish with it, so offer a copy for the student's own computer.
        address = "data:text/csv;base64," + base64.b64encode(path.read_bytes()).decode()
        self.receipt.value = (
            f"Saved as <code>{html.escape(str(path))}</code>. "
            f'<a href="{address}" download="{html.escape(path.name)}"><u>Download a copy</u></a> '
            "to hand in."
        )

    def _withdraw_receipt(self, _change: object) -> None:
        self.receipt.value = ""

    def __repr__(self) -> str:
        return "<Run this cell in Jupyter to answer the questionnaire>"


def _slider(name: str, label: str, value: float) -> ipywidgets.Widget:
    if name not in PRIZES:
        return slider(label, 1, 99, step=1, value=round(value))
    step, (low, high) = _STEPS[name], sorted(PRIZES[name])
    low, high = round(low + step, 1), round(high - step, 1)
    return slider(label, low, high, step=step, value=min(max(round(value, 1), low), high))


def _paragraph(text: str) -> ipywidgets.HTML:
    return ipywidgets.HTML(f'<div style="line-height: 1.4; margin-top: 0.4em">{text}</div>')


def ask(
    *, start: Answers | None = None, folder: str | os.PathLike[str] = "answers"
) -> Questionnaire:
    """Show the questionnaire. Its ``answers`` and ``utility`` follow the sliders.

    Parameters
    ----------
    start
        Answers to begin from, rounded to what the sliders show. By default they are neutral.
    folder
        Where the Save button writes, with ``fo.files.answers.save``. Nothing is written before.
    """
    return Questionnaire(start, folder)
