"""Adds files to a folder: all of them or none, and never over one that is there."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from data.model.errors import InputError
from data.readers.maps.gis import shapefile_parts

_LARGEST_COPY_BYTES = 100_000_000


class Folder:
    """A folder, and the files that were added to it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.added: list[Path] = []

    def check_free(self, *names: str) -> None:
        for name in names:
            if self._has(name):
                raise InputError(
                    f"{self.path / name}: it is there already. Name another folder, or move it away."
                )

    def write(self, name: str, data: bytes) -> Path:
        path = self.path / name
        with path.open("xb") as file:
            self.added.append(path)
            file.write(data)
        return path

    def free_stem(self, stem: str, *suffixes: str) -> str:
        """`stem`, numbered if a file has it already."""
        stems = (stem if number == 1 else f"{number}-{stem}" for number in count(1))
        return next(each for each in stems if not any(self._has(each + suffix) for suffix in suffixes))

    def copy_in(self, source: Path) -> str:
        """The path by which a scenario here finds a user's file, which is copied in.

        A folder of traffic goes on growing, so it stays where it is, as does a large file.
        """
        source = source.resolve()
        if source.is_relative_to(self.path.resolve()):
            return source.relative_to(self.path.resolve()).as_posix()
        if not source.is_file() or source.stat().st_size > _LARGEST_COPY_BYTES:
            return source.as_posix()
        parts = shapefile_parts(source) if source.suffix.lower() == ".shp" else [source]
        stem = self.free_stem(source.stem, *(part.suffix for part in parts))
        for part in parts:
            shutil.copyfile(part, self.write(stem + part.suffix, b""))
        return stem + source.suffix

    def _has(self, name: str) -> bool:
        return (self.path / name).exists() or (self.path / name).is_symlink()


@contextmanager
def adding_files(path: Path) -> Iterator[Folder]:
    """A folder to add to. If that fails, whatever was added goes again."""
    folder, made = Folder(path), []
    try:
        try:
            for each in reversed((path, *path.parents)):
                if not each.is_dir():
                    each.mkdir()
                    made.append(each)
            yield folder
        except OSError as error:
            cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"{error.filename or path}: it cannot be written ({cause}). Name another folder."
            ) from None
    except BaseException:
        for file in folder.added:
            file.unlink(missing_ok=True)
        for each in reversed(made):
            with suppress(OSError):
                each.rmdir()
        raise
