"""Settings for every test."""

import os

# Tests run side by side, so each keeps to one thread. This must precede the first import of numpy.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# The files that take longest start first, so that no worker is left to run one alone at the end.
_SLOWEST = ("test_serve.py", "test_docs.py", "test_browser_in_use.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in _SLOWEST)
