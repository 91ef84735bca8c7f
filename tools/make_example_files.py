"""Write the synthetic stock in data/examples: ``python tools/make_example_files.py``."""

from pathlib import Path

import numpy as np
import pandas as pd

import fishopt as fo

FOLDER = Path(__file__).parent.parent / "data" / "examples"
AGES = np.arange(2, 13)
YEARS = np.arange(1980, 2025)
SEED = 3


def true_stock():
    """A cod-like fish, in thousands and kg, so that biomass is in tonnes."""
    return fo.Stock(
        ages=AGES,
        natural_mortality=np.round(0.2 + 0.15 * np.exp(-0.7 * (AGES - 2)), 2),
        selectivity=np.round(1 / (1 + np.exp(-1.6 * (AGES - 3.5))), 2),
        weight=np.round(6 * (1 - np.exp(-0.25 * AGES)) ** 3, 2),
        maturity=np.round(1 / (1 + np.exp(-2.0 * (AGES - 4))), 2),
        recruitment=fo.BevertonHolt(a=0.9, b=3e-5, sigma=0.45),
    )


def history(year):
    """A fishery that grows, overshoots and is cut back."""
    return float(np.interp(year, [1, 12, 24, 34, 40], [0.1, 0.45, 0.8, 0.6, 0.3]))


def tables():
    """The text of each file, by name."""
    stock = true_stock()
    run = fo.simulate(stock, history, years=YEARS.size, seed=SEED, keep_numbers=True)
    run = run.isel(replicate=0)
    series = {
        "Year": YEARS,
        "Spawners": run.spawners.values.round().astype(int),
        "Recruits": run.recruits.values.round().astype(int),
    }
    schedule = {
        "Age": [*AGES[:-1], f"{AGES[-1]}+"],
        "Natural mortality": stock.natural_mortality,
        "Selectivity": stock.selectivity,
        "Weight (kg)": stock.weight,
        "Maturity": stock.maturity,
        "Numbers (thousands)": run.numbers.values[-1].round().astype(int),
    }
    titles = {
        "recruitment": "Synthetic stock (not real data): spawners in tonnes; recruits at age 2 in "
        "thousands",
        "schedule": f"Synthetic stock (not real data): numbers at the start of {YEARS[-1]}",
    }
    files = {}
    for name, columns in {"recruitment": series, "schedule": schedule}.items():
        text = pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")
        files[f"synthetic_{name}.csv"] = f"# {titles[name]}\n{text}"
        files[f"template_{name}.csv"] = ",".join(columns) + "\n"
    return files


if __name__ == "__main__":
    for name, text in tables().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
