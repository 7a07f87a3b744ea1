"""The model's page names the function behind each equation, so a rename must not leave it behind."""

import re
from pathlib import Path
from pkgutil import resolve_name


def exists(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def test_every_function_that_the_model_page_names_exists():
    page = (Path(__file__).parents[3] / "docs/model.md").read_text("utf-8")
    names = re.findall(r"`((?:planning|data)\.[\w.]+)`", page)
    assert len(names) > 40
    assert [name for name in names if not exists(name)] == []
