"""A self-contained HTML report that compares harvest policies for one stock."""

from ._write import write_report

__all__ = ["write_report"]
