"""The ten answers that fix an angler's utility function."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from .. import _checks
from .._columns import MISSING_MARKS, PLAIN_NUMBER
from ._anglers import AnglerUtility
from ._fitting import power_exponent
from ._kernels import LONGEST_INCHES, MOST_ANGLERS, MOST_FISH, SHORTEST_INCHES
from ._lotteries import lottery_chances, solve_weights, workable_first_chances

# The worst and best prizes of the three 50-50 lotteries: trout length, bluegill and crowding.
PRIZES = {
    "sure_inches": (SHORTEST_INCHES[0], LONGEST_INCHES[0]),
    "sure_bluegill": (0.0, MOST_FISH[2]),
    "sure_anglers": (MOST_ANGLERS, 0.0),
}


@dataclass(frozen=True, kw_only=True)
class Answers:
    """Answers to the questionnaire. Making one checks that a utility function fits them.

    Parameters
    ----------
    sure_inches, sure_bluegill, sure_anglers
        Questions 1 to 3. The sure amounts that are as good as a 50-50 lottery of 8- or 14-inch
        trout, of 0 or 30 bluegill, and of 50 or 0 other anglers.
    trout_percent, bass_percent, bluegill_percent
        Questions 4 to 6. The chance of catching all three species, or else none, that is as good
        as that one species for certain. Every percentage runs from 1 to 99.
    species_percent, size_percent, number_percent, privacy_percent
        Questions 7 to 10. The chance of a great day (20 trout of 14 inches, alone), or else a poor
        one (a 5-inch bluegill among 50 anglers), that is as good as the poor day improved in that
        one respect. These are the questions of Appendix V in Powers (1975).

    Raises
    ------
    ValueError
        Naming the answer that fits no utility function, and the range that would work.
    """

    sure_inches: float
    sure_bluegill: float
    sure_anglers: float
    trout_percent: float
    bass_percent: float
    bluegill_percent: float
    species_percent: float
    size_percent: float
    number_percent: float
    privacy_percent: float

    def __post_init__(self) -> None:
        _checks.store(self, **{name: _in_range(name, getattr(self, name)) for name in QUESTIONS})
        if self.trout_percent <= self.bluegill_percent:
            raise ValueError(
                f"The answer to {title('trout_percent')} is {self.trout_percent:g}. It must be "
                f"above the {self.bluegill_percent:g} given for {title('bluegill_percent')}, "
                "because questions 7 to 10 assume that trout is preferred to bluegill."
            )
        chances, levels = self._lotteries()
        if solve_weights(chances, *levels) is None:
            workable = workable_first_chances(chances, *levels, scale=100)
            wider = (
                f"put {title('trout_percent')} further above {title('bluegill_percent')}, "
                "so that trout counts for more"
            )
            remedy = (
                f"It would work {workable}. Or {wider}." if workable else f"To mend it, {wider}."
            )
            raise ValueError(
                f"The answer to {title('species_percent')} is {self.species_percent:g}, which "
                f"fits no utility function with the other answers. {remedy}"
            )

    def utility(self) -> AnglerUtility:
        """The utility function of someone who gives these answers."""
        chances, levels = self._lotteries()
        return AnglerUtility(
            weights=tuple(solve_weights(chances, *levels) or ()),
            species_weights=tuple(getattr(self, name) / 100 for name in QUESTIONS[3:6]),
            exponents=exponents(vars(self)),
        )

    @classmethod
    def from_utility(cls, utility: AnglerUtility) -> "Answers":
        """The answers that someone with this utility function would give."""
        trout, _, bluegill = _checks.instance("utility", utility, AnglerUtility).species_weights
        if trout <= bluegill:
            raise ValueError(
                "the questionnaire needs trout to be preferred to bluegill, "
                f"but their weights are {trout:g} and {bluegill:g}"
            )
        sure = [
            worst + 0.5 ** (1 / exponent) * (best - worst)
            for (worst, best), exponent in zip(PRIZES.values(), utility.exponents, strict=True)
        ]
        chances = lottery_chances(utility.weights, first_between=(bluegill, trout))
        percents = [100 * chance for chance in (*utility.species_weights, *chances)]
        return cls(**dict(zip(QUESTIONS, sure + percents, strict=True)))

    def _lotteries(self) -> tuple[list[float], tuple[float, float]]:
        chances = [getattr(self, name) / 100 for name in QUESTIONS[6:]]
        return chances, (self.bluegill_percent / 100, self.trout_percent / 100)


QUESTIONS = tuple(field.name for field in fields(Answers))


def title(name: str) -> str:
    """A question by its number on the screen and its column in a file."""
    return f"question {QUESTIONS.index(name) + 1} ({name})"


def exponents(answers: Mapping[str, float]) -> tuple[float, ...]:
    """The exponents of size, number and privacy, which need only the first three answers."""
    return tuple(
        power_exponent((answers[name] - worst) / (best - worst))
        for name, (worst, best) in PRIZES.items()
    )


def as_answer(question: str, cell: Any) -> Any:
    """A table's cell as a number or NaN if it can be read as one, and otherwise as it was.

    One stray word makes a whole column text, which must not cost the other respondents.
    """
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text.casefold() in MISSING_MARKS:
        return math.nan
    if question not in PRIZES:
        text = text.removesuffix("%").rstrip()
    return float(text) if PLAIN_NUMBER.fullmatch(text) else cell


def _in_range(name: str, answer: float) -> float:
    answer = _checks.number(f"The answer to {title(name)}", answer)
    if name in PRIZES:
        low, high = sorted(PRIZES[name])
        if low < answer < high:
            return answer
        remedy = f"It would work strictly between {low:g} and {high:g}."
    else:
        if 1 <= answer <= 99:
            return answer
        remedy = "It must be a percentage from 1 to 99."
        if 0 < answer < 1:
            remedy += f" For {100 * answer:g}%, write {100 * answer:g}."
    raise ValueError(f"The answer to {title(name)} is {answer:g}. {remedy}")
