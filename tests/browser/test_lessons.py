"""Step through each lesson as a student does. FISHOPT_SCREENSHOTS names a folder for pictures.

nbval sees a widget only at its starting values, so each is also called at the ends of its
controls. The same runs show that `fishopt warm` compiles everything that the lessons use.
"""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.jupyter import FAULTS, NOTEBOOK, ask_kernel, photograph
from tests.notebooks import EXTRAS, LESSONS, ROOT, WATCH_COMPILER, count_explorers

DRAW_AT_THE_ENDS = f"""
import runpy as _runpy
_answer = _runpy.run_path({str(ROOT / "tests" / "notebooks.py")!r})["draw_at_the_ends"]()
"""


@pytest.fixture(scope="module", autouse=True)
def _newly_warmed(tmp_path_factory):
    """Being automatic, this comes before `lab`, whose kernels then have only this cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path_factory.mktemp("compiled")))
        subprocess.check_call([sys.executable, "-m", "fishopt", "warm"])
        yield


def cramped_in_a_small_window(page):
    """Code and buttons that are cut off, and sliders that are too short to set."""
    usual = page.viewport_size
    page.set_viewport_size({"width": 1024, "height": usual["height"]})
    page.wait_for_function(f"{NOTEBOOK}.node.getBoundingClientRect().right <= 1024")
    cut_off = page.locator(".jp-CodeCell .cm-scroller, .jupyter-button:visible").evaluate_all(
        "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.innerText)"
    )
    too_short = page.locator(".widget-slider:visible").evaluate_all(
        "all => all.filter(e => e.querySelector('.noUi-base').clientWidth < 120)"
        ".map(e => e.innerText)"
    )
    page.set_viewport_size(usual)
    return cut_off + too_short


def finish_any_questionnaire(panel):
    """Its figure is hidden until every question has an answer."""
    if not panel.get_by_text("Still to answer").count():
        return
    open_tab = panel.get_by_role("tab", selected=True).inner_text()
    for tab in panel.get_by_role("tab").all():
        tab.click()
        for tick in panel.get_by_role("checkbox", name="This is my answer").all():
            tick.check()
    panel.get_by_role("tab", name=open_tab).click()


def move_there_and_back(panel, control):
    """To the far end, and back again so that it cannot mask the next control."""
    if (menu := control.locator("select")).count():
        last = menu.locator("option").count() - 1
        expect_redraw(panel, lambda: menu.select_option(index=last))
        expect_redraw(panel, lambda: menu.select_option(index=0))
        return
    handle, readout = control.locator(".noUi-handle"), control.locator(".widget-readout")
    low, now, high = (float(handle.get_attribute(f"aria-value{x}")) for x in ("min", "now", "max"))
    shown = readout.inner_text()
    expect_redraw(
        panel, lambda: press_until_heard(handle, "End" if high - now > now - low else "Home")
    )
    expect_redraw(panel, lambda: (readout.fill(shown), readout.press("Enter")))


def press_until_heard(handle, key):
    """Just after a click, JupyterLab may take the focus back before the key arrives."""
    before = handle.get_attribute("aria-valuenow")
    for _ in range(20):
        handle.press(key)
        if handle.get_attribute("aria-valuenow") != before:
            return
        handle.page.wait_for_timeout(100)


def expect_redraw(panel, action):
    """The picture is replaced, there is still only one, and no error is shown."""
    image = panel.locator("img")
    before = image.get_attribute("src")
    action()
    for button in panel.locator(":scope > button").all():
        button.click()
    expect(image).not_to_have_attribute("src", before or "")
    finish_any_questionnaire(panel)  # One answer can reword others, which are then asked again.
    expect(image).to_be_visible()
    assert panel.locator(FAULTS).all_inner_texts() == []


def test_the_server_wants_its_token_and_opens_on_the_first_lesson(lab, page):
    assert page.request.get(f"{lab.url}/api/contents").status == 403
    page.goto(f"{lab.url}/?token={lab.token}")
    expect(page.get_by_role("heading", name="00 · Start here")).to_be_visible()


@pytest.mark.parametrize("path", LESSONS + EXTRAS, ids=lambda path: path.stem)
def test_a_lesson_runs_without_compiling_and_every_control_works(path, run_lesson, page):
    run_lesson(path.relative_to(ROOT / "notebooks").as_posix(), before=WATCH_COMPILER)
    panels = page.locator(".fishopt-explorer")
    expect(panels).to_have_count(count_explorers(path))
    assert page.locator(".jp-RenderedImage img").count() > 0
    assert cramped_in_a_small_window(page) == []

    pictures = ask_kernel(page, DRAW_AT_THE_ENDS)
    assert len(pictures) == count_explorers(path)
    assert all(count >= 2 for count in pictures)

    for number, panel in enumerate(panels.all()):
        photograph(panel, f"{path.stem}_{number}")
        finish_any_questionnaire(panel)
        for tab in panel.get_by_role("tab").all() or [None]:
            if tab:
                tab.click()
            for control in panel.locator(".widget-slider:visible, .widget-dropdown:visible").all():
                move_there_and_back(panel, control)
    assert page.locator(FAULTS).all_inner_texts() == []

    compiled = ask_kernel(page, "_answer = _compiled")
    assert compiled == [], "add a call that uses these kernels to fishopt/cli/_warm.py"
