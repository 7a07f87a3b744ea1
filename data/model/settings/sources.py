"""The scenario's `[traffic]` and `[area]` tables: where the input is, and how to read it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from data.model.settings.base import (
    AnyCase,
    Count,
    EncodingName,
    Name,
    NonNegative,
    Positive,
    SettingsTable,
    Whole,
    key,
)

Unit = Literal["users", "kbps", "mbps", "gbps", "kb", "mb", "gb"]
Environment = Literal["suburban", "urban", "dense-urban", "high-rise"]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)
]

READING_KEYS = (
    "time_column",
    "region_column",
    "value_column",
    "sheet",
    "date_order",
    "decimal",
    "stamps",
    "encoding",
)


class TrafficSettings(SettingsTable):
    path: Name | None = key("A file of traffic, or a folder of files.", None)
    source: Literal["table-i"] | None = key("Rebuild the paper's Table I instead of reading a file.", None)
    unit: Annotated[Unit, AnyCase] | None = key(
        "users; a rate (kbps, mbps, gbps); or bytes a slot (kb, mb, gb).", None
    )
    scale: Positive = key("A factor that turns the file's numbers into that unit.", 1.0)
    noise: Annotated[NonNegative, Field(le=2)] = key("Deviation of the noise on Table I; 0 for none.", 0.1)
    seed: Whole = key("Seed of that noise.", 0)
    weeks: Annotated[Count, Field(ge=1, le=104)] = key("Weeks of Table I traffic.", 4)
    time_column: Name | None = key("The column of times, where it cannot be told.", None)
    region_column: Name | None = key("The column of region or site names, where it cannot be told.", None)
    value_column: Name | None = key("The counter to use, where the file has several.", None)
    sheet: Name | None = key("The sheet of a workbook.", None)
    date_order: Name | None = key("How to read a date such as 04/03/2025: dmy, mdy or ymd.", None)
    decimal: Name | None = key("How to read a number such as 1.234: its decimal mark, point or comma.", None)
    stamps: Annotated[Literal["start", "end"], AnyCase] | None = key(
        "Whether a time is the start or the end of its slot; the start, unless the file says.", None
    )
    encoding: EncodingName | None = key(
        "That of text files that are not Unicode, such as cp1250 or big5.", None
    )
    leave_out: Names = key("Sites or regions in the file whose traffic is not to be used.", ())

    @property
    def reading_options(self) -> dict[str, Any]:
        """The keys that `read_traffic` takes."""
        return {name: getattr(self, name) for name in READING_KEYS}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.source is None):
            raise ValueError('set either path or source = "table-i", and leave the other out.')
        if self.path and self.unit is None:
            raise ValueError(
                "traffic.unit is missing, and is never guessed. "
                "Set it to users, kbps, mbps, gbps, kb, mb or gb."
            )
        if self.source and self.unit not in (None, "users"):
            raise ValueError(f'Table I gives users, not {self.unit}. Set traffic.unit to "users".')
        return self


def _crs(text: str) -> str:
    return "local" if text.strip().lower() == "local" else text


class AreaSettings(SettingsTable):
    regions: Name = key("Polygons, each with a name.")
    name_field: Name | None = key("The field that names the regions, where it cannot be told.", None)
    layer: Name | None = key("The layer that holds the regions, where their file has several.", None)
    crs: Annotated[Name, AfterValidator(_crs)] | None = key(
        '"local" for a map in metres, or such as EPSG:25832 for files that name none.', None
    )
    encoding: EncodingName | None = key(
        "That of maps and lists of sites or parking that are not Unicode.", None
    )
    environment: Annotated[Environment, AnyCase] = key("suburban, urban, dense-urban or high-rise.", "urban")
    sites: Name | None = key("A table of ground cells, for traffic that is counted by cell.", None)
    site_column: Name | None = key("The column that names the sites, where it cannot be told.", None)
    no_fly: Name | None = key("Zones that no drone enters, with their hours and heights.", None)
    no_fly_layer: Name | None = key("The layer that holds them, where their file has several.", None)
    terrain: Name | None = key("An elevation raster, or a folder of tiles.", None)
    terrain_unit: Annotated[Literal["m", "ft"], AnyCase] | None = key(
        "m or ft: the unit of its heights, where it cannot be told.", None
    )
    buildings: Name | None = key("Footprints, with a height or a number of storeys.", None)
    buildings_layer: Name | None = key("The layer that holds them, where their file has several.", None)
