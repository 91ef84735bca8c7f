"""Render the manual and the lessons, with their stored outputs, as static pages in site/."""

import re
import shutil
import tempfile
from pathlib import Path

from mkdocs.commands.build import build
from mkdocs.config import load_config
from nbconvert import HTMLExporter

ROOT = Path(__file__).parent.parent
SITE = ROOT / "site"


def linked_to_pages(text):
    """Point each link to a notebook at its rendered page."""
    return re.sub(r"""(\]\(|href=")((?!https?:)[^)"\s]+)\.ipynb""", r"\1\2.html", text)


def title(page):
    return page.read_text("utf-8").partition("\n")[0].removeprefix("# ")


def stage(folder):
    """Lay the pages out as in the repository, so that their links hold. Return the menu."""
    shutil.copytree(ROOT / "docs", folder / "docs")
    for name in ("README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, folder)
    for page in folder.rglob("*.md"):
        page.write_text(linked_to_pages(page.read_text("utf-8")), "utf-8")
    manual = [{title(page): f"docs/{page.name}"} for page in sorted((ROOT / "docs").glob("*.md"))]
    menu, exporter = [{"Home": "README.md"}], HTMLExporter()
    for heading, part in {"Lessons": ".", "Extras": "extras"}.items():
        entries = []
        for notebook in sorted((ROOT / "notebooks" / part).glob("*.ipynb")):
            name = notebook.relative_to(ROOT).with_suffix(".html")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(
                linked_to_pages(exporter.from_filename(notebook)[0]), "utf-8"
            )
            entries.append({notebook.stem.replace("_", " "): name.as_posix()})
        menu.append({heading: entries})
    return [*menu, {"Manual": manual}]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pages, settings = Path(scratch) / "pages", Path(scratch) / "mkdocs.yml"
        pages.mkdir()
        settings.write_text("site_name: fishopt\nuse_directory_urls: false\nstrict: true\n")
        options = {"nav": stage(pages), "docs_dir": str(pages), "site_dir": str(SITE)}
        build(load_config(str(settings), **options))
    print(f"Open {SITE / 'index.html'}")
