import csv
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import pandas as pd
import pytest

from fishopt import FishoptWarning
from fishopt.files.answers import example_class, merge, read, save
from fishopt.utility import Answers, anglers_1975, group_utility

ANSWERS = Answers.from_utility(anglers_1975())
OTHER = replace(ANSWERS, sure_inches=9.5)
QUESTIONS = list(asdict(ANSWERS))
HEADER = (
    "name,sure_inches,sure_bluegill,sure_anglers,trout_percent,bass_percent,bluegill_percent,"
    "species_percent,size_percent,number_percent,privacy_percent,format_version\r\n"
)
VERSION_1 = f'\ufeff{HEADER}"\'=Zoë",12.5,5,1,80,75,60,10,51,48,46,1\r\n'.encode()
RISKY_NAMES = ["=1+1", "+1", "-x", "@SUM(A1)", "007", "1e3", "May 5", "TRUE", "'t Hooft", "Total"]


def test_format_version_1_is_written_and_read_as_it_always_was(tmp_path):
    table = read(VERSION_1)
    assert table.iloc[0, :-1].tolist() == ["=Zoë", 12.5, 5, 1, 80, 75, 60, 10, 51, 48, 46]
    answers = Answers(**table.loc[0, QUESTIONS])
    assert save(answers, name="=Zoë", folder=tmp_path).read_bytes() == VERSION_1


@pytest.mark.parametrize(
    "name",
    [
        *RISKY_NAMES,
        "NA",
        "Total",
        "# 1",
        "Source: me",
        "name",
        "李娜",
        'Ann "A", Lee; Jr',
        "../../up",
        "<b>x</b>",
        "CON",
        "é" * 200,
    ],
)
def test_names_and_answers_come_back_unchanged(tmp_path, name):
    path = save(ANSWERS, name=name, folder=tmp_path)
    assert path.parent == tmp_path
    row = read(path).iloc[0]
    assert row["name"] == name
    assert row[QUESTIONS].to_dict() == pytest.approx(asdict(ANSWERS), rel=1e-14)


def test_a_spreadsheet_sees_names_and_stray_answers_as_text(tmp_path):
    table = pd.DataFrame([{"name": name, **asdict(ANSWERS)} for name in RISKY_NAMES])
    merge(table.assign(sure_inches="=A1"), tmp_path / "all.csv")
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        cells = [row[:2] for row in csv.reader(file)][1:]
    assert cells == [[f"'{name}", "'=A1"] for name in RISKY_NAMES]
    assert read(tmp_path / "all.csv")["name"].tolist() == RISKY_NAMES


def test_saving_never_replaces_a_file(tmp_path):
    first = save(ANSWERS, name="Ann Lee", folder=tmp_path)
    before = first.read_bytes()
    second = save(OTHER, name="ann-lee", folder=tmp_path)
    assert (first.name, second.name) == ("answers-ann-lee.csv", "answers-ann-lee-2.csv")
    assert first.read_bytes() == before
    assert save(OTHER, name="ann-lee", folder=tmp_path) == second


def test_namesakes_who_save_at_once_are_all_kept(tmp_path):
    inches = [9, 10, 11, 12, 13]
    with ThreadPoolExecutor(5) as pool:
        for length in inches:
            pool.submit(save, replace(ANSWERS, sure_inches=length), name="Sam", folder=tmp_path)
    with pytest.warns(FishoptWarning, match="More than one respondent is called 'Sam'"):
        assert sorted(read(tmp_path)["sure_inches"]) == inches


def test_a_class_goes_from_files_to_one_function(tmp_path):
    students = example_class()[:5]
    for row in students.to_dict("records"):
        save(Answers(**{name: row[name] for name in QUESTIONS}), name=row["name"], folder=tmp_path)
    merge(tmp_path.glob("answers-*.csv"), tmp_path / "class.csv")
    with pytest.warns(FishoptWarning, match="Counted once"):
        table = read(tmp_path)
    assert table["name"].tolist() == students["name"].tolist()
    assert group_utility(table, resamples=1).answers == group_utility(students, resamples=1).answers


def test_merging_never_replaces_a_file(tmp_path):
    path = save(ANSWERS, name="Ann", folder=tmp_path)
    with pytest.raises(FileExistsError, match="exists already"):
        merge(VERSION_1, path)
    assert read(path)["name"].tolist() == ["Ann"]


def test_a_broken_file_among_many_is_named_and_skipped(tmp_path):
    save(ANSWERS, name="Ann", folder=tmp_path)
    (tmp_path / "marks.csv").write_text("student,mark\nAnn,70\n")
    (tmp_path / "~$marks.xlsx").write_bytes(b"lock")
    with pytest.warns(FishoptWarning, match="Skipped a file. marks.csv has no column"):
        assert read(tmp_path)["file"].tolist() == ["answers-ann.csv"]


def test_a_table_typed_by_hand_needs_no_names_or_version(tmp_path):
    header = ",".join(name.replace("_", " ").title() for name in QUESTIONS)
    (tmp_path / "paper.csv").write_text(header + "\n12,5,1,80%,75,60,10,51,48,46" * 2)
    table = read([tmp_path / "paper.csv"])
    assert table["trout_percent"].tolist() == [80, 80]


def test_a_workbook_is_read_from_the_sheet_given(tmp_path):
    with pd.ExcelWriter(tmp_path / "years.xlsx") as book:
        example_class()[:2].to_excel(book, sheet_name="First", index=False)
        example_class()[2:4].to_excel(book, sheet_name="Second", index=False)
    assert read(tmp_path, sheet="Second")["name"].tolist() == ["Synthetic C", "Synthetic D"]


def test_odd_spaces_in_a_name_do_not_make_another_person():
    assert (
        read(VERSION_1.replace("=Zoë".encode(), "Zoë\u00a0Lee ".encode()))["name"][0] == "Zoë Lee"
    )


def test_uploaded_files_are_read():
    uploads = ({"name": "zoe.csv", "content": memoryview(VERSION_1)},)
    assert read(uploads)["file"].tolist() == ["zoe.csv"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (VERSION_1.replace(b"46,1", b"46,2"), "format_version 2, .* upgrade fishopt"),
        (VERSION_1.replace(b"bass_", b"pike_"), "no column for 'bass_percent'"),
        (HEADER.encode(), "no respondents|no rows|no data"),
        ([], "no files"),
    ],
)
def test_unreadable_sources_are_explained(source, message):
    with pytest.raises(ValueError, match=message):
        read(source)


@pytest.mark.parametrize(
    ("name", "message"), [(" ", "Give a name"), ("a\0b", "control"), ("x" * 201, "at most")]
)
def test_bad_names_write_nothing(tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        save(ANSWERS, name=name, folder=tmp_path)
    assert not list(tmp_path.iterdir())
