"""uavplan's packages have common names, and a module of the user's own may hide one."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("data", "flows", "forecasting", "planning")


def check_packages() -> None:
    """Raise an ImportError that names the module in the way, if there is one."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin is None or Path(origin).resolve() != home / name / "__init__.py":
            raise ImportError(
                f'uavplan needs its own package "{name}", but Python finds '
                f"{origin or 'another of that name'} "
                "first. Rename that module, or start Python in another folder, and give uavplan an "
                "environment of its own. The uavplan command works from any folder."
            )
