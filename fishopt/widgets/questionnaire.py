"""The angler questionnaire: ten lottery questions, and the utility function that they imply."""

import os
from dataclasses import asdict
from functools import partial
from pathlib import Path

import ipywidgets
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure
from traitlets import TraitError

from .._core import checks
from ..files._keeping import recall, remember
from ..files.answers import save
from ..plots.utility import preferences
from ..utility import AnglerUtility, Answers, anglers_1975
from ..utility._answers import PRIZES, QUESTIONS, fit_answers, prefers_trout
from ._controls import alarm, name_the_sliders, receipt_for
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
        "A risky pool gives you a <b>great day</b> ({great_catch}, and nobody near) or "
        "else a <b>poor day</b> (one 5-inch bluegill, among 50 other anglers). A safe pool gives "
        "you the poor day with one thing put right. What chance of the great day makes the two "
        "pools equally good?",
        (
            ("The poor day, but {better_species}.", _CHANCE_OF_GREAT),
            ("The poor day, but your bluegill is <b>12 inches</b> long.", _CHANCE_OF_GREAT),
            ("The poor day, but you catch <b>30</b> of those small bluegill.", _CHANCE_OF_GREAT),
            ("The poor day, but with <b>nobody near you</b>.", _CHANCE_OF_GREAT),
        ),
    ),
)
# The last part needs a catch that the respondent prefers to a bluegill. The key is prefers_trout.
_WORDINGS = {
    True: {
        "great_catch": "20 trout of 14 inches",
        "better_species": "your small fish is an 8-inch <b>trout</b>",
    },
    False: {
        "great_catch": "full bags of the largest trout, bass and bluegill",
        "better_species": "you catch one small fish of <b>each of the three species</b>",
    },
}
_REWORDED = ("species_percent", "size_percent", "number_percent", "privacy_percent")
_STEPS = {"sure_inches": 0.1, "sure_bluegill": 0.5, "sure_anglers": 0.5}
# Risk neutral and additive, so that nobody is drawn towards the 1975 anglers' answers.
_START = dict(zip(QUESTIONS, (11, 15, 25, 60, 50, 40, 10, 30, 30, 30), strict=True))


class Questionnaire(Explorer):
    """The questions, a figure of what they imply, and a button that saves. Make one with `ask`."""

    def __init__(self, start: Answers | None, folder: str | os.PathLike[str]) -> None:
        values = _START if start is None else asdict(checks.instance("start", start, Answers))
        self.folder = Path(folder).expanduser()
        labels = [label for _, _, questions in _PARTS for _, label in questions]
        # The number tells apart, for a screen reader, sliders that have the same words.
        sliders = {
            name: _slider(name, f"{number}. {label}", values[name])
            for number, (name, label) in enumerate(zip(QUESTIONS, labels, strict=True), start=1)
        }
        self.ticks = {name: _tick("This is my answer", start is not None) for name in QUESTIONS}
        self.show_1975 = _tick("Show the anglers of 1975", False)
        self.name = ipywidgets.Text(description="Your name", placeholder="or a nickname")
        self.save_button = ipywidgets.Button(
            description="Save my answers", layout={"width": "12em"}
        )
        self.progress, self.receipt = ipywidgets.HTML(), ipywidgets.HTML()
        self._anglers_1975 = anglers_1975()
        self._last_notice: object = None
        self._draft_key = f"questionnaire from {list(values.values())}"
        self._kept = {
            **sliders,
            **{f"{name} answered": tick for name, tick in self.ticks.items()},
            "name": self.name,
        }
        self._restore_draft()
        # These come before the redraw's observers, so that an answer is kept at once.
        for name, control in sliders.items():
            control.observe(partial(self._take_answer, name), names="value")
        for control in (*self.ticks.values(), self.name):
            control.observe(self._keep_draft, names="value")
        super().__init__(self._draw, sliders, None)
        self.show_1975.observe(lambda _change: self.redraw(), names="value")
        self.save_button.on_click(self._save)
        self._prefers_trout = prefers_trout(self.settings())
        self._paragraphs: dict[ipywidgets.HTML, str] = {}
        self._results = ipywidgets.VBox([self.message, self.image, self.show_1975])
        self.children = [
            self._pages(),
            self.progress,
            self._results,
            ipywidgets.HBox([self.name, self.save_button]),
            self.receipt,
            name_the_sliders(),
        ]
        self._show_words()

    @property
    def unanswered(self) -> list[int]:
        """The numbers of the questions whose slider has not been moved, nor their box ticked."""
        return [number for number, tick in enumerate(self.ticks.values(), 1) if not tick.value]

    @property
    def answers(self) -> Answers:
        """The answers as they stand. If any are only examples, a printed line says so."""
        # Printed, because an unanswered form is no fault; and once for each run of a cell.
        notice = (self.unanswered, getattr(get_ipython(), "execution_count", None))
        if self.unanswered and notice != self._last_notice:
            print(f"Example answers are standing in for {self._listed()}, still to be answered.")
        self._last_notice = notice
        return Answers(**self.settings())

    @property
    def utility(self) -> AnglerUtility:
        """The utility function of `answers`."""
        return fit_answers(vars(self.answers))[0]  # Any caution is already on the form.

    def _listed(self) -> str:
        *most, last = map(str, self.unanswered)
        if len(most) == len(QUESTIONS) - 1:
            return "all ten questions"
        return f"questions {', '.join(most)} and {last}" if most else f"question {last}"

    def _pages(self) -> ipywidgets.Tab:
        numbered = enumerate(QUESTIONS, start=1)
        tabs = ipywidgets.Tab(layout={"max_width": "900px"})
        for at, (title, introduction, questions) in enumerate(_PARTS):
            rows = [self._paragraph(introduction)]
            for (wording, _), (number, name) in zip(questions, numbered, strict=False):
                # In a narrow window the tick drops below, and leaves the slider its length.
                answer = ipywidgets.HBox(
                    [self.controls[name], self.ticks[name]], layout={"flex_flow": "row wrap"}
                )
                rows += [self._paragraph(f"{number}. {wording}"), answer]
            tabs.children += (ipywidgets.VBox(rows),)
            tabs.set_title(at, title)
        return tabs

    def _paragraph(self, text: str) -> ipywidgets.HTML:
        paragraph = ipywidgets.HTML()
        self._paragraphs[paragraph] = (
            f'<div style="line-height: 1.4; margin-top: 0.4em">{text}</div>'
        )
        return paragraph

    def _show_words(self) -> None:
        for paragraph, text in self._paragraphs.items():
            paragraph.value = text.format(**_WORDINGS[self._prefers_trout])
        # Seeing the curves would sway the answers that are still to come.
        self._results.layout.display = "none" if self.unanswered else None
        self.progress.value = (
            f"Still to answer: <b>{self._listed()}</b>. Move each slider, or tick its box if it "
            "is already right. Your curves will appear when you have finished."
            if self.unanswered
            else "All ten questions are answered."
        )

    def _take_answer(self, name: str, _change: object) -> None:
        self.ticks[name].value = True
        reworded = []
        if prefers_trout(self.settings()) != self._prefers_trout:
            self._prefers_trout = not self._prefers_trout
            reworded = [self.ticks[each] for each in _REWORDED if self.ticks[each].value]
        for tick in reworded:
            tick.value = False
        self._keep_draft()
        if reworded:
            self.progress.value += " The last four have been reworded to suit your taste in fish."

    def _keep_draft(self, _change: object = None) -> None:
        self.receipt.value = ""
        self._show_words()
        try:
            draft = {key: control.value for key, control in self._kept.items()}
            remember(self.folder, self._draft_key, draft)
        except OSError as error:
            self.receipt.value = alarm(
                f"Your answers will be lost if this cell is run again ({error})."
            )

    def _restore_draft(self) -> None:
        try:
            for key, value in recall(self.folder).get(self._draft_key, {}).items():
                self._kept[key].value = value
        except (AttributeError, KeyError, OSError, TraitError, ValueError):
            self.receipt.value = alarm(
                "Your earlier answers could not be read, so please check each question."
            )

    def _draw(self, **given: float) -> Figure:
        shown = {"Your answers": Answers(**given).utility}
        if self.show_1975.value:
            shown["Rich Creek anglers, 1975"] = self._anglers_1975
        return preferences(shown)

    def _save(self, _button: object) -> None:
        if self.unanswered:
            self.receipt.value = alarm("Not saved. Please answer every question first.")
            return
        try:
            path = save(self.answers, name=self.name.value, folder=self.folder)
        except (OSError, ValueError) as error:
            self.receipt.value = alarm(f"Not saved. {error}")
            return
        self.receipt.value = receipt_for(path, "text/csv")

    def __repr__(self) -> str:
        return "<Run this cell in Jupyter to answer the questionnaire>"


def _slider(name: str, label: str, value: float) -> ipywidgets.Widget:
    if name not in PRIZES:
        return slider(label, 1, 99, step=1, value=round(value))
    step, (low, high) = _STEPS[name], sorted(PRIZES[name])
    low, high = round(low + step, 1), round(high - step, 1)
    return slider(label, low, high, step=step, value=min(max(round(value, 1), low), high))


def _tick(label: str, value: bool) -> ipywidgets.Checkbox:
    layout = {"width": "auto", "flex": "none"}
    return ipywidgets.Checkbox(value, description=label, indent=False, layout=layout)


def ask(
    *, start: Answers | None = None, folder: str | os.PathLike[str] = "answers"
) -> Questionnaire:
    """Show the questionnaire. Its ``answers`` and ``utility`` follow the sliders.

    Parameters
    ----------
    start
        Answers to begin from, rounded to what the sliders show. By default the sliders begin at
        neutral examples, which count as unanswered.
    folder
        Where the Save button writes, with ``fo.files.answers.save``. From the first answer on, a
        hidden draft is kept there too, and a later form with the same `start` resumes it.
    """
    return Questionnaire(start, folder)
