import pytest

from fishopt import FishoptWarning
from fishopt.files import read_ices_summary

# Synthetic stocks, in the layout of the summary table.
SUMMARY = b"""\
"","fishstock","AssessmentYear","Year","recruitment","low_SSB","SSB","F","Purpose","recruitment_age"
"4","aaa.1",2020,2019,12,"90",110,NA,"Advice",1
"5","aaa.1",2020,2018,10,"80",100,"0.3","Advice",1
"6","bbb.2",2020,2018,20,NA,200,"0.1","Advice",0
"7","bbb.2",2020,2018,21,NA,201,"0.1","InitAdvice",0
"8","bbb.2",2019,2018,22,NA,202,"0.1","Advice",0
"""


def test_one_stock_comes_in_order_of_year():
    summary = read_ices_summary(SUMMARY, stock=" AAA.1")
    columns = ["year", "recruits", "spawners", "spawners_low"]
    assert summary[columns].to_numpy().tolist() == [[2018, 10, 100, 80], [2019, 12, 110, 90]]
    assert summary.fishing_mortality[0] == 0.3
    assert summary.catch.isna().all()
    assert summary.attrs == {
        "stock": "aaa.1",
        "assessment_year": 2020,
        "purpose": "Advice",
        "recruitment_age": 1,
    }


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({}, "'aaa.1', 'bbb.2'. Select one, as in stock='aaa.1'"),
        ({"stock": "cod"}, "stock must be one of 'aaa.1', 'bbb.2', got 'cod'"),
        ({"stock": "bbb.2"}, "as in assessment_year=2020"),
        ({"stock": "bbb.2", "assessment_year": 2020}, "'InitAdvice'.* purpose='Advice'"),
    ],
)
def test_several_assessments_are_refused_with_the_way_to_select_one(choice, message):
    with pytest.raises(ValueError, match=message):
        read_ices_summary(SUMMARY, **choice)


def test_all_three_selectors_together():
    summary = read_ices_summary(SUMMARY, stock="bbb.2", assessment_year=2020, purpose="initadvice")
    assert summary.spawners.tolist() == [201]


def test_the_names_of_the_full_download():
    text = b"Year;Recruitment;StockSize;High_StockSize;FishingPressure;Catches\n2018;5;6;7;0,2;8"
    row = read_ices_summary(text).iloc[0].dropna().to_dict()
    assert row == {
        "year": 2018,
        "recruits": 5,
        "spawners": 6,
        "spawners_high": 7,
        "fishing_mortality": 0.2,
        "catch": 8,
    }


def test_a_stock_size_that_is_not_spawning_biomass_is_reported():
    with pytest.warns(FishoptWarning, match="'B/Bmsy', which is not spawning-stock biomass"):
        read_ices_summary(b"Year,SSB,stockSizeDescription\n2018,1.1,B/Bmsy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"age,M\n1,0.2", "columns are 'age', 'M'"),
        (b"Year,SSB\n2018,1\n2018,2", "year 2018 is repeated"),
        (b"Year,SSB,ssb\n2018,1,2", "more than one column"),
    ],
)
def test_a_faulty_table_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_ices_summary(text)
