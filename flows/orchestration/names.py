"""Names that Prefect accepts."""

import re
import unicodedata
from pathlib import Path

from data.readers.scenario.loading import FILE_NAME


def scenario_label(path: Path) -> str:
    """A scenario's name in lower-case letters, digits and dashes, as an artifact's key must be."""
    name = path.absolute().parent.name if path.name == FILE_NAME else path.stem
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", plain)[:40].strip("-") or "scenario"


def deployment_name(flow: str, label: str) -> str:
    """The UI lists a deployment by this name alone, so it repeats its flow's."""
    return f"{flow}-{label}"
