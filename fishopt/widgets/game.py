"""A class game: everyone manages the same hidden, synthetic stock, one quota at a time.

A game is only its class code and its list of quotas. Everything else is replayed from those, so a
saved file holds no score that could be edited, and nothing that gives the stock away.
"""

import html
import json
import os
import re
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import fishopt as fo

from .._core import checks
from ..files._keeping import recall, remember, write_new
from ..files.answers import _checked_name
from ..plots._canvas import DENSITY, to_png
from . import _game_figures
from ._controls import alarm, receipt_for, run_in_browser

__all__ = ["Game"]

YEARS = 20
_SURVEY_CV = 0.25
_YEARS_PLANNED_BEYOND = 30

FORMAT_VERSION = 1

# ipywidgets tells the kernel nothing of keys or double clicks, and its images have no alt text.
# Jupyter sets `element` to the script's own place on the page, which may not be attached yet.
_SCRIPT = """
(function findGame(triesLeft) {
    const game = (element[0] ?? element).closest(".fishopt-game");
    const picture = game?.querySelector("img");
    if (!picture) {
        if (triesLeft > 0) setTimeout(findGame, 200, triesLeft - 1);
        return;
    }
    picture.alt = "The estimated spawners in each year so far, as a line, and your catch, as bars.";
    game.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || event.shiftKey || event.ctrlKey || event.metaKey) return;
        if (event.repeat) return event.preventDefault();
        const box = event.target;
        if (box.matches("input") && box.value !== "") {
            box.dispatchEvent(new Event("change", {bubbles: true}));
            box.closest(".widget-hbox").querySelector("button").click();
        }
    }, true);
    game.addEventListener("click", (event) => {
        if (event.detail > 1) event.stopPropagation();
    }, true);
})(100);
"""


class HiddenFishery:
    """Its size, productivity and lifespan all depend on the seed. It starts unfished."""

    def __init__(self, seed: int) -> None:
        self.seed, self.management = seed, fo.Management(observation_cv=_SURVEY_CV)
        draw, ages = np.random.default_rng(seed).uniform, np.arange(1, 9)
        stock = fo.Stock(
            ages=ages,
            natural_mortality=draw(0.2, 0.4),
            selectivity=fo.logistic_selectivity(ages, 2.5, 4),
            weight=2 * (1 - np.exp(-0.35 * ages)) ** 3,
            maturity=fo.logistic_selectivity(ages, 3, 4.5),
            max_effort=2,
        )
        spawners = draw(5000, 20_000)
        curve = fo.BevertonHolt.from_steepness(
            draw(0.5, 0.8),
            unfished_spawners=spawners,
            unfished_recruits=spawners / fo.per_recruit(stock, 0).spawners.item(),
            sigma=0.6,
            autocorrelation=0.3,
            bias_correction=True,
        )
        self.stock = stock.replace(recruitment=curve)

    def replay(self, quotas: Sequence[float]) -> xr.Dataset:
        """The years played, and the start of the next."""
        return self._run(fo.CatchRule(lambda year: [*quotas, 0][year - 1]), len(quotas) + 1)

    @cached_property
    def rivals(self) -> dict[str, xr.Dataset]:
        """Three other managers' runs, by name."""
        stock, points = self.stock, fo.reference_points(self.stock, recruitment="mean")
        designed = fo.optimize_policy(
            stock,
            fo.HockeyStickRule,
            fo.Harvest(),
            # Left free, the ramp becomes a switch, and the rule fishes in pulses.
            fixed={"limit": 0, "trigger": points.unfished_spawners.item() / 2},
            management=self.management,
            years=60,
            replicates=128,
            fresh_replicates=2,
            seed=self.seed + 1,  # It must not have seen this game's recruitment deviations.
        )
        foresight = fo.perfect_foresight(
            stock,
            fo.Harvest(),
            years=YEARS + 1,
            extra_years=_YEARS_PLANNED_BEYOND,
            replicates=1,
            seed=self.seed,
        )
        return {
            "constant effort": self._run(fo.ConstantEffort(points.f_msy.item())),
            "designed rule": self._run(designed.policy),
            "perfect foresight": foresight.isel(replicate=0),
        }

    def _run(self, policy: Any, years: int = YEARS + 1) -> xr.Dataset:
        runs = fo.closed_loop(self.stock, policy, self.management, years=years, seed=self.seed)
        return runs.isel(replicate=0)


class Game(ipywidgets.VBox):
    """Twenty years of a synthetic stock that is made from `class_code`.

    Parameters
    ----------
    class_code : str
        Any word, in capitals or not. All who give the same one have the same stock and luck.
    folder : str or path, default "games"
        Where the quotas so far, and the file that `save` writes, are kept.
    """

    def __init__(self, class_code: str, *, folder: str | os.PathLike[str] = "games") -> None:
        self.class_code = checks.instance("class_code", class_code, str).strip().casefold()
        self.folder = Path(folder).expanduser()
        self._truth = HiddenFishery(zlib.crc32(self.class_code.encode()))
        self.quotas = _checked_quotas(recall(self.folder).get(self.class_code, []))
        self.box = ipywidgets.FloatText(description="Quota (t)", layout={"width": "14em"})
        self.button = ipywidgets.Button(description="Fish")
        self.button.on_click(self._press)
        self.status, self.image = ipywidgets.HTML(), ipywidgets.Image(format="png", width=594)
        heading = ipywidgets.HTML(f"Class code: <b>{html.escape(self.class_code)}</b>")
        self._name = ipywidgets.Text(description="Your name")
        save_button = ipywidgets.Button(description="Save my game")
        save_button.on_click(self._press_save)
        self._receipt = ipywidgets.HTML()
        self._playing = ipywidgets.HBox([self.box, self.button])
        self._saving = ipywidgets.HBox([self._name, save_button])
        rows = [heading, self.status, self._playing, self._saving, self._receipt, self.image]
        super().__init__([*rows, run_in_browser(_SCRIPT)])
        self.add_class("fishopt-game")
        self._show()

    @property
    def is_over(self) -> bool:
        """Whether all twenty quotas have been set."""
        return len(self.quotas) == YEARS

    @property
    def estimate(self) -> float:
        """The estimated spawners, in tonnes, for the coming year."""
        return self._truth.replay(self.quotas).estimated_spawners[-1].item()

    def play(self, quota: float) -> None:
        """Fish for a year, as the button does."""
        if self.is_over:
            raise ValueError(f"all {YEARS} years have been played; give another class_code")
        quotas = [*self.quotas, checks.number("quota", quota, minimum=0)]
        remember(self.folder, self.class_code, quotas)
        self.quotas = quotas
        self._show()

    def reveal(self) -> Figure:
        """The truth, beside three other managers who met the same recruitment deviations."""
        if not self.is_over:
            raise ValueError(f"the truth stays hidden until all {YEARS} years have been played")
        return _game_figures.truth(self._truth.replay(self.quotas), self._truth.rivals, YEARS)

    def save(self, name: str) -> Path:
        """Write the finished game to a new file in `folder`, and show a link to download it."""
        if not self.is_over:
            raise ValueError(f"only {len(self.quotas)} of the {YEARS} years have been played")
        record = {"name": _checked_name(name), "class_code": self.class_code, "quotas": self.quotas}
        content = json.dumps({"format_version": FORMAT_VERSION, **record}).encode()
        stem = "-".join(["game", *re.findall(r"\w+", name[:40])])
        path = write_new(self.folder, stem, ".json", content)
        self._receipt.value = receipt_for(path, "application/json")
        return path

    def scores(self, folder: str | os.PathLike[str] | None = None) -> pd.DataFrame:
        """The mean catch and the spawners left, for the rivals and each game saved in `folder`.

        There is no need to play first, so long as `folder` holds a finished game of this class.
        """
        place = Path(folder or self.folder).expanduser()
        if folder and not place.is_dir():
            raise FileNotFoundError(f"there is no folder {place.resolve()} to read games from")
        players = []
        for path in sorted(place.glob("[!.]*.json")):
            try:
                name, quotas = self._read(path)
                players.append((name, True, self._truth.replay(quotas)))
            except (KeyError, TypeError, ValueError) as error:
                checks.warn(f"Skipped {path.name}, which is not a game of this class: {error}")
        if not players:
            reason = f"{place.resolve()} holds no saved game of the class {self.class_code!r}"
            if not self.is_over:
                raise ValueError(
                    f"{reason}, so the scores stay hidden until all {YEARS} years have been played"
                )
            checks.warn(f"Only the rivals are shown, because {reason}.")
        rivals = [(name, False, run) for name, run in self._truth.rivals.items()]
        return pd.DataFrame(
            [
                (name, is_player, run.catch_weight[:YEARS].mean().item(), run.spawners[-1].item())
                for name, is_player, run in rivals + players
            ],
            columns=["name", "is_player", "mean_catch", "spawners_left"],
        )

    def class_figure(self, folder: str | os.PathLike[str] | None = None) -> Figure:
        """`scores` as one figure, with the players' names beside it in order of catch."""
        return _game_figures.whole_class(self.scores(folder))

    def _read(self, path: Path) -> tuple[str, list[float]]:
        record = json.loads(path.read_bytes())
        for key, wanted in (("format_version", FORMAT_VERSION), ("class_code", self.class_code)):
            if record[key] != wanted:
                raise ValueError(f"its {key} is {record[key]!r}, and not {wanted!r}")
        if len(quotas := _checked_quotas(record["quotas"])) < YEARS:
            raise ValueError("it is not finished")
        return _checked_name(record["name"]), quotas

    def _press(self, _button: object) -> None:
        self.button.disabled = True  # A year is not to be played before the last has been seen.
        try:
            self.play(self.box.value)
        except (OSError, ValueError) as error:
            self.status.value = alarm(f"Nothing was caught: {error}")
        finally:
            self.button.disabled = self.is_over

    def _press_save(self, _button: object) -> None:
        try:
            self.save(self._name.value)
        except (OSError, ValueError) as error:
            self._receipt.value = alarm(f"Not saved. {error}")

    def _show(self) -> None:
        run, played = self._truth.replay(self.quotas), len(self.quotas)
        self.image.value = to_png(_game_figures.so_far(run, YEARS), density=DENSITY)
        estimate = run.estimated_spawners[-1]
        text = f"Year {played + 1} of {YEARS}. Spawners are estimated at {estimate:,.0f} t."
        if played and run.shortfall[-2] > 0:
            text = f"The fleet could find only {run.catch_weight[-2]:,.0f} t. {text}"
        if self.is_over:
            text = "The game is over. Save it here, and then run the next cell."
        self.box.disabled = self.button.disabled = self.is_over
        self._playing.layout.display = "none" if self.is_over else None
        self._saving.layout.display = None if self.is_over else "none"
        self.status.value = html.escape(text)

    def __repr__(self) -> str:
        return "<Run this cell in Jupyter to play the game>"


def _checked_quotas(quotas: Any) -> list[float]:
    checked = checks.numbers("quotas", quotas, minimum=0)
    if checked.ndim != 1 or checked.size > YEARS:
        raise ValueError(f"quotas must be a list of up to {YEARS} numbers")
    return checked.tolist()
