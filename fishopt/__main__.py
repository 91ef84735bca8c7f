"""``python -m fishopt`` is the ``fishopt`` command, for when that is not on the PATH."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
