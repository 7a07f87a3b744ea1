"""Settings for every test."""

import os

import pytest

# Tests run side by side, so each keeps to one thread. This must precede the first import of numpy.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# The files that take longest start first, so that no worker is left to run one alone at the end.
_SLOWEST = (
    "test_serve.py",
    "test_serve_verdict.py",
    "test_serve_intake.py",
    "test_docs.py",
    "test_browser_in_use.py",
)


@pytest.fixture(autouse=True, scope="session")
def _no_progress_lines():
    """What a command prints must not depend on how busy the machine is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("uavplan.cli.progress._FIRST_LINE_S", 3600)
        yield


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in _SLOWEST)
