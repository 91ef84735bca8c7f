"""What a policy sees before a year's fishing, and what an objective sees after it."""

from dataclasses import dataclass
from typing import NamedTuple

from .._types import Floats
from ._kernels import fish_one_year, total_over_ages
from .stock import Stock


class State:
    """Numbers by (age, lane) at the start of a year, counted from 1, with their totals."""

    __slots__ = ("biomass", "numbers", "spawners", "stock", "year")

    def __init__(self, stock: Stock, numbers: Floats, year: int) -> None:
        self.stock, self.numbers, self.year = stock, numbers, year
        self.spawners = total_over_ages(stock._fecundity, numbers)
        self.biomass = total_over_ages(stock.weight, numbers)

    def fished(self, effort: Floats) -> tuple[Floats, Floats, Floats]:
        """The survivors a year older, and the catch in numbers and in weight."""
        stock = self.stock
        return fish_one_year(
            self.numbers,
            effort,
            stock.selectivity,
            stock.natural_mortality,
            stock.retention,
            stock._landed_weight,
            stock.plus_group,
        )


class Decision(NamedTuple):
    """The effort in each lane, and by how much it fails to land the catch that was asked for."""

    effort: Floats
    shortfall: Floats | float = 0.0


@dataclass(slots=True)
class Outcome:
    """One year's results. The arrays broadcast together, apart from the age axis of `numbers`."""

    stock: Stock
    numbers: Floats
    biomass: Floats
    spawners: Floats
    effort: Floats
    catch_numbers: Floats
    catch_weight: Floats
    shortfall: Floats | float = 0.0

    def catch(self, measure: str) -> Floats:
        """The catch in "weight" or in "numbers"."""
        return self.catch_weight if measure == "weight" else self.catch_numbers
