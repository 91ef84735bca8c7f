"""What every form shares: how it reports an error or a saved file, and its sliders' names."""

import base64
import html
from pathlib import Path

import ipywidgets

# Jupyter sets `element` to the script's own place on the page, which may not be attached yet.
# Sliders on a tab are made only when it is opened, so the panel is watched for new ones.
# No text is written into this script: each name is copied from the label beside the slider.
_SCRIPT = """
(function findPanel(triesLeft) {
    const panel = (element[0] ?? element).closest(".fishopt-explorer");
    if (!panel) {
        if (triesLeft > 0) setTimeout(findPanel, 200, triesLeft - 1);
        return;
    }
    const nameHandles = () => {
        for (const handle of panel.querySelectorAll("[role=slider]")) {
            const label = handle.closest(".widget-slider")?.querySelector(".widget-label");
            if (label) handle.setAttribute("aria-label", label.textContent);
        }
    };
    new MutationObserver(nameHandles).observe(panel, {childList: true, subtree: true});
    nameHandles();
})(100);
"""


def alarm(text: str) -> str:
    """HTML that shows `text` as it is, in the theme's colour for errors."""
    colour = "var(--jp-error-color1, #B00020)"
    return f'<strong class="fishopt-error" style="color: {colour}">{html.escape(text)}</strong>'


def receipt_for(path: Path, media_type: str) -> str:
    """HTML that says where a file was saved, with a link to download it."""
    # A hosted notebook's files vanish with it, so offer a copy for the student's own computer.
    address = f"data:{media_type};base64,{base64.b64encode(path.read_bytes()).decode()}"
    return (
        f"Saved as <code>{html.escape(str(path))}</code>. "
        f'<a href="{address}" download="{html.escape(path.name)}"><u>Download a copy</u></a> '
        "to hand in."
    )


def name_the_sliders() -> ipywidgets.Output:
    """An unseen widget that names each slider of the panel that holds it."""
    return run_in_browser(_SCRIPT)


def run_in_browser(javascript: str) -> ipywidgets.Output:
    """An unseen widget that runs `javascript` wherever it is shown."""
    script = {
        "output_type": "display_data",
        "data": {"application/javascript": javascript, "text/plain": ""},
        "metadata": {},
    }
    return ipywidgets.Output(outputs=(script,), layout={"display": "none"})
