import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference_data():
    """Other people's files, which are read in place and never copied into the project."""
    folder = os.environ.get("FISHOPT_REFERENCE_DATA")
    if not folder:
        pytest.skip("FISHOPT_REFERENCE_DATA is not set")
    return Path(folder)
