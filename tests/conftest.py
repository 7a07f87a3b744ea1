"""Settings for every test."""

import os

# Tests run side by side, so each keeps to one thread. This must precede the first import of numpy.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
