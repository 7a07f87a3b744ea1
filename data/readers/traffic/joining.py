"""Joins what was read from several files or sheets, and tells of those that were skipped."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path, PurePath

from data.model.errors import InputError, Notice
from data.model.traffic import Traffic
from data.readers.tables.files import is_table_name
from data.readers.traffic.assembly import InconsistentReadings, assemble
from data.readers.traffic.options import ReadingOptions
from data.readers.traffic.readings import Readings
from data.readers.traffic.unknown_names import KnownNames, first_rows, unknown_notices, without_names
from data.readers.traffic.unreadable import still_unreadable


def joined(
    read: dict[Path, list[Readings]],
    faults: dict[Path, InputError],
    options: ReadingOptions,
    source: Path,
    skip: bool,
    known: KnownNames | None = None,
) -> Traffic:
    """One table from each file's readings. With `skip`, of two files in conflict the later in `read` goes.

    With `known`, the rows of other names are left out, and a file that has no others is skipped.
    """
    while read:
        owners = [file for file, parts in read.items() for _ in parts]
        parts = _named([part for each in read.values() for part in each], source)
        remarks = []
        if known and (unknown := set(known.unknown(list(first_rows(parts))))):
            rest = {part: own for part in parts if (own := without_names(part, unknown))}
            kept = [file for file, part in zip(owners, parts, strict=True) if part in rest]
            if foreign := set(read) - set(kept):
                faults = faults | _foreign_files(foreign, owners, parts, known)
                read = {each: parts for each, parts in read.items() if each not in foreign}
                continue
            remarks, owners, parts = unknown_notices(parts, unknown, known), kept, list(rest.values())
        try:
            traffic = assemble(parts, options.timezone, str(source))
        except InconsistentReadings as misfit:
            if not skip or misfit.at_fault is None:
                raise
            file = owners[parts.index(misfit.at_fault)]
            faults = faults | {file: misfit}
            read = {each: parts for each, parts in read.items() if each != file}
            continue
        skipped = [
            Notice("skipped-file", f"{file.name} was skipped. {error}") for file, error in faults.items()
        ]
        return replace(
            traffic,
            notices=(*skipped, *remarks, *_merged(parts), *traffic.notices),
            first_rows=first_rows(parts),
            unreadable=still_unreadable(parts, traffic),
        )
    raise next(iter(faults.values()))


def _foreign_files(
    files: set[Path], owners: list[Path], parts: list[Readings], known: KnownNames
) -> dict[Path, InputError]:
    """The fault of each of the `files`, in which no name is known."""
    faults = {}
    for file in sorted(files):
        rows = first_rows([part for owner, part in zip(owners, parts, strict=True) if owner == file])
        faults[file] = InputError(f"{next(iter(rows.values()))}: {known.complaint(list(rows))}")
    return faults


def _named(parts: list[Readings], source: Path) -> list[Readings]:
    """Series without a name take their file's or sheet's where they run side by side, else the source's."""
    spans = [(int(part.seconds.min()), int(part.seconds.max())) for part in parts if part.names is None]
    whole_s = max((last for _, last in spans), default=0) - min((first for first, _ in spans), default=0)
    side_by_side = sum(last - first for first, last in spans) > 1.5 * whole_s

    def named(part: Readings) -> Readings:
        name = (part.sheet or _stem(part.file)) if side_by_side else _stem(str(source.absolute()))
        notice = Notice(
            "no-names", f'{part.place}: no column names a region, so the traffic is called "{name}".'
        )
        return replace(part, names=[name], notices=(*part.notices, notice))

    return [named(part) if part.names is None else part for part in parts]


def _stem(path: str) -> str:
    name = PurePath(path).name
    return _stem(PurePath(name).stem) if is_table_name(name) else name


def _merged(parts: list[Readings]) -> list[Notice]:
    """The files' notices, each kind told once."""
    by_code = defaultdict(list)
    for part in parts:
        for notice in part.notices:
            by_code[notice.code].append((part, notice))
    merged = []
    for found in by_code.values():
        others = len({part for part, _ in found}) - 1
        own = [notice for part, notice in found if part is found[0][0]]
        more = f" The like holds for {others} more file(s) or sheet(s)." if others else ""
        merged += [*own[:-1], replace(own[-1], message=own[-1].message + more)]
    return merged
