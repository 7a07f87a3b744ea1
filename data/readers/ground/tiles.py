"""Finds and opens elevation rasters. Only formats that hold their own pixels go to GDAL."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rasterio

from data.model.errors import InputError

_DRIVERS = {"tif": "GTiff", "tiff": "GTiff", "hgt": "SRTMHGT", "asc": "AAIGrid"}
_FORMATS = "GeoTIFF (.tif), SRTM (.hgt) or an ASCII grid (.asc)"
# Downloads come with masks, counts and error maps beside the heights.
_NO_HEIGHTS = re.compile(r"(^|/)(\.|__MAC)|_(num|msk|stk|edm|flm|hem|wbm|ql)\.tiff?$", re.IGNORECASE)


@dataclass(frozen=True)
class Tile:
    place: str
    address: str
    driver: str

    @contextmanager
    def opened(self) -> Iterator[Any]:
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                rasterio.Env(CPL_VSIL_CURL_ALLOWED_FILENAME="none", CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"),
                rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"),
                rasterio.open(self.address, driver=self.driver) as raster,
            ):
                yield raster
        except rasterio.errors.RasterioError:
            named = ", under its own name, such as N34W118.hgt" if self.driver == "SRTMHGT" else ""
            raise InputError(
                f"{self.place}: the raster cannot be read. Download it again{named}, or save it as GeoTIFF."
            ) from None


def find_tiles(path: Path) -> list[Tile]:
    """Those of a file, a zip or a folder."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Correct area.terrain.")
    files = [path]
    if path.is_dir():
        files = sorted(f for f in path.rglob("*") if not _NO_HEIGHTS.search(f.relative_to(path).as_posix()))
    tiles = [tile for each in files if each.is_file() for tile in _tiles_in(each)]
    if not tiles:
        raise InputError(f"{path}: it holds no elevation raster. Give {_FORMATS}, zipped or not.")
    return tiles


def _tiles_in(path: Path) -> list[Tile]:
    address = str(path.absolute())
    if path.suffix.lower() == ".zip":
        try:
            with zipfile.ZipFile(path) as archive:
                names = sorted(name for name in archive.namelist() if not _NO_HEIGHTS.search(name))
        except (zipfile.BadZipFile, OSError) as error:
            raise InputError(f"{path}: it cannot be unpacked ({error}). Download it again.") from None
        return [
            Tile(f"{path}/{name}", f"/vsizip/{address}/{name}", driver)
            for name in names
            if (driver := _driver(name))
        ]
    name = path.name.removesuffix(".gz")
    driver = _driver(name)
    return (
        [Tile(str(path), address if name == path.name else f"/vsigzip/{address}", driver)] if driver else []
    )


def _driver(name: str) -> str | None:
    return _DRIVERS.get(name.rpartition(".")[2].lower())
