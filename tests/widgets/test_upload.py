from datetime import UTC, datetime
from pathlib import Path

import fishopt as fo


def upload(chooser, name, content):
    about = {"name": name, "type": "", "size": len(content), "last_modified": datetime.now(UTC)}
    chooser.upload.value = [about | {"content": memoryview(content)}]


def test_the_last_choice_wins_and_the_default_returns():
    chooser = fo.widgets.upload.FileChooser("Series", default="example.csv")
    assert chooser.source == Path("example.csv")
    chooser.path.value = ' "data/mine.csv" '
    assert (chooser.source, chooser.name) == (Path("data/mine.csv"), "mine.csv")
    upload(chooser, "sent.csv", b"year,S\n2000,1.5\n")
    assert fo.read_table(chooser.source).S.tolist() == [1.5]
    assert (chooser.name, chooser.path.value) == ("sent.csv", "")
    chooser.path.value = "other.csv"
    assert chooser.name == "other.csv"
    chooser.path.value = ""
    assert chooser.status.value == "Using example.csv"


def test_names_stay_text():
    chooser = fo.widgets.upload.FileChooser("<i>", default="example.csv")
    upload(chooser, "<img src=x>.csv", b"")
    assert chooser.status.value == "Using &lt;img src=x&gt;.csv"
    assert chooser.children[0].children[0].value == "<b>&lt;i&gt;</b>"
