"""The scenario's `[report]` table."""

import re
from typing import Annotated

from pydantic import AfterValidator

from data.model.settings.base import Name, SettingsTable, key

# The origin goes into the page's security policy, so it holds nothing but a host and a port.
_ORIGIN = re.compile(r"https?://[A-Za-z0-9.-]+(:\d+)?(?=/\S*$)")
_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def _tiles(text: str) -> str:
    if not (_ORIGIN.match(text) and all(part in text for part in ("{z}", "{x}", "{y}"))):
        raise ValueError(
            f"this is not an address of map tiles. Name one host, and {{z}}, {{x}} and {{y}}, as in "
            f'"{_STREET_MAP}".'
        )
    return text


class ReportSettings(SettingsTable):
    tiles_url: Annotated[Name, AfterValidator(_tiles)] = key(
        "Street tiles, loaded only when a reader of the report asks. Every reader can see it.", _STREET_MAP
    )
    tiles_credit: Name = key("The credit that is shown with them.", "© OpenStreetMap contributors")

    @property
    def tiles_origin(self) -> str:
        return "/".join(self.tiles_url.split("/")[:3])
