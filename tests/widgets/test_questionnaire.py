import base64
import re

import pytest

from fishopt.files.answers import read
from fishopt.utility import Answers, anglers_1975
from fishopt.widgets.questionnaire import ask


@pytest.fixture
def form(tmp_path):
    return ask(folder=tmp_path / "R&D class")


def test_it_starts_neutral_and_writes_nothing(form):
    assert form.utility.exponents == (1, 1, 1)
    assert form.utility.keeney.constant == pytest.approx(0, abs=1e-12)
    assert bytes(form.image.value).startswith(b"\x89PNG")
    assert form.message.value == ""
    assert not form.folder.exists()


def test_it_can_start_from_given_answers():
    form = ask(start=Answers.from_utility(anglers_1975()))
    assert list(form.settings().values()) == [12, 5, 1, 80, 75, 60, 10, 51, 48, 46]


@pytest.mark.parametrize("end", ["min", "max"])
def test_it_draws_with_every_slider_at_an_end(form, end):
    before = form.image.value
    for control in form.controls.values():
        control.unobserve_all()
        control.value = getattr(control, end)
    form.redraw()
    assert form.image.value != before
    assert "question 4" in form.message.value


def test_impossible_answers_are_explained_until_mended_and_cannot_be_saved(form):
    form.controls["species_percent"].value = 90
    assert "It would work from 1 to 50" in form.message.value
    form.name.value = "Ann"
    form.save_button.click()
    assert "Not saved" in form.receipt.value
    assert not form.folder.exists()
    form.controls["species_percent"].value = 50
    assert form.message.value == ""


def test_saving_writes_the_answers_shown_and_offers_the_same_file(form):
    form.controls["sure_inches"].value = 12.3
    form.name.value = "<script>Ann</script>"
    form.save_button.click()
    (path,) = form.folder.iterdir()
    assert read(path).loc[0, ["name", "sure_inches"]].tolist() == [form.name.value, 12.3]
    assert "<script>" not in form.receipt.value
    assert "R&amp;D" in form.receipt.value
    assert base64.b64decode(re.search('base64,(.*?)"', form.receipt.value)[1]) == path.read_bytes()
    form.name.value = "Ben"
    assert form.receipt.value == ""


def test_a_failure_to_save_is_shown(form):
    form.save_button.click()
    assert "Give a name" in form.receipt.value
    form.folder.write_text("a file is in the way")
    form.name.value = "Ann"
    form.save_button.click()
    assert "Not saved" in form.receipt.value
