"""Let ``package.topic`` work without an import statement."""

import pkgutil
import sys
from collections.abc import Iterable
from typing import Any

import lazy_loader


def attach_topics(package: str, path: Iterable[str]) -> tuple[Any, Any, list[str]]:
    """``__getattr__``, ``__dir__`` and ``__all__`` that load each public submodule on first use."""
    topics = [found.name for found in pkgutil.iter_modules(path) if not found.name.startswith("_")]
    load, _, names = lazy_loader.attach(package, submodules=topics)
    return load, lambda: sorted(sys.modules[package].__all__), names
