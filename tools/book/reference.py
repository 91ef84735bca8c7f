"""The reference: a page for each topic, which lists a page for each function and class."""

import inspect
import re

import fishopt as fo

from . import ROOT
from .contents import with_menu
from .lessons import fenced

INTRODUCTION = """# Reference

Every public function and class has a page here, with the same text that `help()` gives in a
notebook. Choose a topic, or search for a name. All names are reached from `import fishopt as fo`.
"""


def members(module):
    """The module's public names: those that are modules, and the rest."""
    names = sorted(getattr(module, "__all__", ()), key=str.lower)
    found = {name: getattr(module, name) for name in names if not name.startswith("_")}
    modules = {name: each for name, each in found.items() if inspect.ismodule(each)}
    return modules, {name: each for name, each in found.items() if name not in modules}


def topics():
    """The names in `fo` itself, under the topics that the manual's index of them has."""
    left, found = members(fo)[1], {}
    index = (ROOT / "docs" / "api.md").read_text("utf-8")
    for topic, listed in re.findall(r"^\| (\[.+?) \|(.+)", index, re.MULTILINE):
        names = [name for name in re.findall(r"`(?:fo\.)?(\w+)`", listed) if name in left]
        if names:
            title = re.sub(r"\[(.+?)\]\(.+?\)", r"\1", topic)
            found[title] = {name: left.pop(name) for name in dict.fromkeys(names)}
    return found | ({"Other names": left} if left else {})


def first_sentence(value):
    paragraph = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
    return re.split(r"(?<=[\w`)]{2}\.) (?=[A-Z`])", paragraph)[0].replace("|", r"\|")


def as_typed(name):
    return name.replace("fishopt", "fo", 1)


def directive(name, value):
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    # What a class inherits from another library is described there.
    bases = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("fishopt")]
    return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {', '.join(bases)}"


def write_object(module, name, value, topic_page):
    """Its page stays out of the menu, which is repeated on every page of the book."""
    full_name = f"{module.__name__}.{name}"
    title = as_typed(full_name)
    parts = [
        ":orphan:",
        f"{title}\n{'=' * len(title)}",
        f":doc:`index` / :doc:`{topic_page.stem}`",
        f".. currentmodule:: {module.__name__}",
        directive(name, value),
    ]
    topic_page.with_name(f"{full_name}.rst").write_text("\n\n".join(parts) + "\n", "utf-8")


def listing(module, objects, topic_page):
    """Write each object's page, and give a table of them. Constants are only named, below it."""
    rows, constants = [], []
    for name, value in objects.items():
        if inspect.isclass(value) or inspect.isroutine(inspect.unwrap(value)):
            write_object(module, name, value, topic_page)
            rows.append(f"| [`{name}`]({module.__name__}.{name}.rst) | {first_sentence(value)} |")
        else:
            constants.append(f".. data:: {name}\n   :type: {type(value).__name__}")
    parts = ["\n".join(["| Name | Purpose |", "|---|---|", *rows])] if rows else []
    if constants:
        parts.append(fenced("{eval-rst}", "\n\n".join(constants)))
    return "\n\n".join(parts)


def module_text(module, topic_page, level=1):
    modules, objects = members(module)
    parts = [
        f"{'#' * level} {as_typed(module.__name__)}",
        fenced("{eval-rst}", f".. automodule:: {module.__name__}"),
        listing(module, objects, topic_page),
        *(module_text(each, topic_page, level + 1) for each in modules.values()),
    ]
    return "\n\n".join(parts)


def write_reference(folder):
    """Write the pages, and give the path of the first."""
    folder.mkdir()
    pages, rows = {}, ["| Topic | Holds |", "|---|---|"]
    for title, objects in topics().items():
        page = folder / f"{'-'.join(re.findall('[a-z]+', title.lower()))}.md"
        pages[page] = f"# {title}\n\n{listing(fo, objects, page)}"
        names = ", ".join(f"[`{name}`](fishopt.{name}.rst)" for name in objects)
        rows.append(f"| [{title}]({page.name}) | {names} |")
    for module in members(fo)[0].values():
        page = folder / f"{module.__name__}.md"
        pages[page] = module_text(module, page)
        rows.append(f"| [{as_typed(module.__name__)}]({page.name}) | {first_sentence(module)} |")
    index = "\n\n".join([INTRODUCTION, "\n".join(rows)])
    pages[folder / "index.md"] = with_menu(index, [page.relative_to(folder) for page in pages])
    for page, text in pages.items():
        page.write_text(text + "\n", "utf-8")
    return folder / "index.md"


def linked_to_reference(text):
    """Link each public name that stands alone in backticks, as `simulate` or `fo.save`."""

    def link(found):
        module = fo
        for part in found[2].split("."):
            if part not in getattr(module, "__all__", ()) or part.startswith("_"):
                return found[0]
            module = getattr(module, part)
        is_plain_word = not found[1] and inspect.ismodule(module)
        return found[0] if is_plain_word else f"{{py:obj}}`{found[0][1:-1]} <fishopt.{found[2]}>`"

    return re.sub(r"(?<![`\[])`(fo\.)?([\w.]+)`", link, text)
