"""Usage: python -m tests.benchmarks [peers] [course]   (default: both)"""

import importlib
import sys

for part in sys.argv[1:] or ["peers", "course"]:
    importlib.import_module(f"tests.benchmarks.{part}").main()
    print()
