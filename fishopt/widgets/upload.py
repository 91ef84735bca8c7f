"""Choose a file by uploading it or typing its path, with an example to fall back on."""

import html
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets

from ..files._keeping import recall, remember, write_new
from ..files._tables.source import uploaded
from ._controls import alarm

__all__ = ["FileChooser"]

# Jupyter's server drops a message over 10 MiB and tells nobody, so only the browser can catch one.
# This finds the button's file input, which is not in the page, as the button clicks it. A file that
# is too large is swapped for an empty one of the same name, whose type tells the kernel why.
_MOST_BYTES = 10_000_000
_TOO_LARGE = "fishopt/too-large"
_GUARD = f"""<style onload="
window.fishoptGuard ??= (event) => {{
  if (!event.target.closest?.('.fishopt-chooser .widget-upload')) return;
  const inputs = HTMLInputElement.prototype;
  setTimeout(() => delete inputs.click);
  inputs.click = function () {{
    this.addEventListener('change', () => {{
      if (!(this.files[0]?.size > {_MOST_BYTES})) return;
      const swap = new DataTransfer();
      swap.items.add(new File([], this.files[0].name, {{type: '{_TOO_LARGE}'}}));
      this.files = swap.files;
    }}, {{capture: true, once: true}});
    HTMLElement.prototype.click.call(this);
  }};
}};
document.addEventListener('click', window.fishoptGuard, true);
"></style>"""


class FileChooser(ipywidgets.VBox):
    """An upload button and a box for a path. Whichever was used last gives `source`.

    Parameters
    ----------
    label
        Shown beside the button. A later chooser with this label and `folder` has the same choice,
        even in a new kernel.
    default
        The example, which is used until a file is chosen.
    folder
        Where uploads and the choice are kept. Nothing is written before a choice is made.
    """

    def __init__(
        self,
        label: str,
        *,
        default: str | os.PathLike[str],
        folder: str | os.PathLike[str] = "uploads",
    ) -> None:
        self.label, self.default, self.folder = label, Path(default), Path(folder).expanduser()
        self._choice = self._earlier_choice()
        self.upload = ipywidgets.FileUpload(description="Upload")
        self.path = ipywidgets.Text(self._choice.get("typed", ""), placeholder="or type a path")
        self.example_button = ipywidgets.Button(description="Use the example")
        self.status = ipywidgets.HTML()
        self.upload.observe(self._take_upload, names="value")
        self.path.observe(self._take_path, names="value")
        self.example_button.on_click(lambda _button: self._choose({}))
        self._show_choice()
        title = ipywidgets.HTML(f"<b>{html.escape(label)}</b>", layout={"width": "13em"})
        guard = ipywidgets.HTML(_GUARD, layout={"display": "none"})
        row = ipywidgets.HBox(
            [title, self.upload, self.path, self.example_button], layout={"flex_flow": "row wrap"}
        )
        super().__init__([row, self.status, guard])
        self.add_class("fishopt-chooser")

    @property
    def source(self) -> Path:
        """The chosen file, for `read_table` or `read_stock`. After a refusal it is an error."""
        if "refusal" in self._choice:
            raise ValueError(f"{self.label}: {self._choice['refusal']}")
        if "kept" in self._choice:
            return self.folder / self._choice["kept"]
        return self.default if self.is_example else Path(_unquoted(self._choice["typed"]))

    @property
    def name(self) -> str:
        """The name of the chosen file."""
        return self._choice.get("name") or self.source.name

    @property
    def is_example(self) -> bool:
        """Whether `source` is the example, because no file is chosen."""
        return not self._choice

    def _earlier_choice(self) -> dict[str, str]:
        try:
            return dict(recall(self.folder).get(self.label, {}))
        except (OSError, TypeError, ValueError):
            return {"refusal": "Your earlier choice could not be read. Choose again."}

    def _take_upload(self, _change: object) -> None:
        for file in uploaded(self.upload):
            self._choose(self._keep(file))

    def _keep(self, file: dict[str, Any]) -> dict[str, str]:
        name = file["name"]
        if file.get("type") == _TOO_LARGE:
            return {
                "refusal": f"{name} was not uploaded, because it is over {_MOST_BYTES / 1e6:g} MB. "
                "Put it beside this notebook, by dragging it into Jupyter's list of files, and "
                "type its name in the box."
            }
        parts = (*_safe_name(name), bytes(file["content"]))
        with suppress(OSError):
            return {"name": name, "kept": write_new(self.folder, *parts).name}
        try:  # A read-only folder need not stop the lesson.
            return {"name": name, "kept": str(write_new(Path(tempfile.mkdtemp()), *parts))}
        except OSError as error:
            return {"refusal": f"{name} could not be kept ({error}). Type its path instead."}

    def _take_path(self, _change: object) -> None:
        if _unquoted(self.path.value):
            self._choose({"typed": self.path.value})
        elif "typed" in self._choice:
            self._choose({})

    def _choose(self, choice: dict[str, str]) -> None:
        self._choice = choice
        if "typed" not in choice:
            self.path.value = ""
        if "kept" not in choice:  # Or the same file, uploaded again, would pass unnoticed.
            self.upload.set_trait("value", type(self.upload.value)())
        self._show_choice()
        try:
            remember(self.folder, self.label, choice)
        except OSError as error:
            self.status.value += "<br>" + alarm(
                f"This choice will be forgotten if the cell is run again ({error})."
            )

    def _show_choice(self) -> None:
        if "refusal" in self._choice:
            self.status.value = alarm(self._choice["refusal"])
        elif self.is_example:
            self.status.value = html.escape(f"Using the example, {self.name}")
        elif not os.path.isfile(os.path.expanduser(self.source)):
            self.status.value = alarm(f"There is no file {self.source}")
        else:
            where = f", kept as {self.source}" if "kept" in self._choice else ""
            self.status.value = html.escape(f"Using {self.name}{where}")

    def __repr__(self) -> str:
        return f"<Run this cell in Jupyter to choose a file: {self.label}>"


def _unquoted(typed: str) -> str:
    return typed.strip().strip('"')  # Windows puts quotation marks around a copied path.


def _safe_name(name: str) -> tuple[str, str]:
    """A stem and suffix that any system takes as one visible file."""
    stem, suffix = os.path.splitext(re.sub(r"[^\w.]+", "-", name))
    stem = stem.replace(".", "-").strip("-")[:50] or "upload"
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE):  # Windows' devices.
        stem += "-file"
    return stem, suffix[:10].rstrip(".")
