"""Choose a file by uploading it or typing its path, with an example to fall back on."""

import html
import os
from pathlib import Path
from typing import Any

import ipywidgets

__all__ = ["FileChooser"]


class FileChooser(ipywidgets.VBox):
    """An upload button and a box for a path. Whichever was used last gives `source`.

    Until either is used, and once both are cleared, `source` is the file `default`.
    """

    def __init__(self, label: str, *, default: str | os.PathLike[str]) -> None:
        self.label, self.default = label, Path(default)
        self.upload = ipywidgets.FileUpload(description="Upload")
        self.path = ipywidgets.Text(placeholder="or type a path")
        self.status = ipywidgets.HTML()
        self.upload.observe(self._take_upload, names="value")
        self.path.observe(self._take_path, names="value")
        self._show_choice()
        title = ipywidgets.HTML(f"<b>{html.escape(label)}</b>", layout={"width": "13em"})
        super().__init__([ipywidgets.HBox([title, self.upload, self.path]), self.status])

    @property
    def source(self) -> Any:
        """The chosen file, ready for `read_table` or `read_stock`."""
        if self.upload.value:
            return self.upload.value[0]
        # Windows puts quotation marks around a copied path.
        typed = self.path.value.strip().strip('"')
        return Path(typed) if typed else self.default

    @property
    def name(self) -> str:
        """The name of the chosen file."""
        return str(self.source["name"] if self.upload.value else self.source.name)

    def _take_upload(self, _event: object) -> None:
        if self.upload.value:
            self.path.value = ""
        self._show_choice()

    def _take_path(self, _event: object) -> None:
        if self.path.value:
            self.upload.value = ()
        self._show_choice()

    def _show_choice(self) -> None:
        self.status.value = f"Using {html.escape(self.name)}"

    def __repr__(self) -> str:
        return f"<Run this cell in Jupyter to choose a file: {self.label}>"
