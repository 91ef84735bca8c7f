"""Other people's files give the values that pandas and NumPy read from them."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from fishopt.files import read_ices_summary, read_lowestoft, read_table


def test_every_table(reference_data):
    paths = sorted(reference_data.rglob("*.csv"))
    assert len(paths) >= 13
    for path in paths:
        expected = pd.read_csv(path)
        expected = expected.drop(columns="Unnamed: 0", errors="ignore")
        assert_frame_equal(read_table(path), expected, rtol=1e-11, atol=0, obj=path.name)


def test_every_lowestoft_file(reference_data):
    paths = sorted(reference_data.rglob("*.dat"))
    assert len(paths) >= 7
    for path in paths:
        table = read_lowestoft(path)
        np.testing.assert_array_equal(table, np.loadtxt(path, skiprows=5))
        assert (table.index[0], table.columns.tolist()) == (1963, [1, 2, 3, 4, 5, 6])


def test_every_assessment_in_the_ices_summary(reference_data):
    path = reference_data / "ices_sag" / "SAG_summary.subset.csv"
    groups = pd.read_csv(path).groupby(["fishstock", "Purpose"])
    assert len(groups) == 4
    for (stock, purpose), rows in groups:
        summary = read_ices_summary(path, stock=stock, purpose=purpose)
        np.testing.assert_allclose(
            summary[["year", "recruits", "spawners", "fishing_mortality", "catch"]],
            rows.sort_values("Year")[["Year", "recruitment", "SSB", "F", "catches"]],
        )
        assert summary.attrs["recruitment_age"] == rows.recruitment_age.iloc[0]
    with pytest.raises(ValueError, match="Select one, as in purpose="):
        read_ices_summary(path, stock="ple.27.420")
