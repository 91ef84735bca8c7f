"""Compare RAMP, CMA-ES and random search on Rich Creek's utility, at equal simulations.

    python tools/compare_rich_creek_searches.py [--seeds 20] [--simulations 3000]

It prints the table in docs/rich-creek.md. The last digits depend on the processor.
"""

import argparse

import pandas as pd

import fishopt as fo


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--simulations", type=int, default=3000)
    arguments = parser.parse_args()

    creek = fo.cases.rich_creek()
    table_8 = fo.stream.simulate(creek, fo.cases.rich_creek_decisions("utility"))
    race = fo.stream.compare_methods(
        creek,
        seeds=range(arguments.seeds),
        max_simulations=arguments.simulations,
        **fo.published.powers_1975_stream.limits(),
    )
    columns = {
        "feasible": race.feasible.sum("seed"),
        "worst": race.objective.min("seed"),
        "median": race.objective.median("seed"),
        "best": race.objective.max("seed"),
        "median gain (%)": 100 * (race.objective.median("seed") / table_8.total_utility - 1),
    }
    for count in (30, 300):
        if count < arguments.simulations:
            columns[f"median after {count}"] = race.best_so_far.sel(simulation=count).median("seed")
    print(f"Table 8 earns {table_8.total_utility:.2f}.")
    table = pd.DataFrame({name: values.to_series() for name, values in columns.items()})
    print(table.round(2).to_string())

    # A gain from slivers of open water would vanish with the whole stream open.
    for method in race.search.values:
        opened = [
            fo.stream.simulate(creek, fo.stream.calendar(decisions, open_fraction=1)).total_utility
            for decisions in race.decisions.sel(search=method)
        ]
        print(f"{method}: the worst is {min(opened):.2f} if every stage is fully open")


if __name__ == "__main__":
    main()
