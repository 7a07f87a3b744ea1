"""What becomes of a placements.csv that a user has edited. It is never overwritten in silence."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from data.model.errors import Notice
from flows.store.folders import PLACEMENTS, is_edited, keep_copy
from flows.store.result import Result
from flows.store.summarize import with_notices

_FLOWN, _REPLACED, _KEPT = "edit-flown", "edit-replaced", "edit-kept"
_CURE = "To fix a station and plan the rest round it, add [[pins]] to the scenario and plan by sites."


def with_edit_notice(planned: Result, flown: Result) -> Result:
    """Says whether the flights follow the edit. An edit that was flown once stays an edit."""
    edited = is_edited(planned.folder) if planned.folder else False
    if any(each.code == _FLOWN for each in planned.warnings):
        edited = True
    others = tuple(each for each in flown.warnings if each.code not in (_FLOWN, _REPLACED, _KEPT))
    flown = flown.with_figures(replace(flown.figures, warnings=others))
    if edited is False:
        return flown
    before, after = _rows(planned), _rows(flown)
    if before != after:
        what = (
            f"{PLACEMENTS} was edited, but the plan had to be made again to be flown."
            if edited
            else f"The plan was made again to be flown, so any edit of {PLACEMENTS} is not followed."
        )
        message = (
            f"{what} Of its {len(before):,} rows, {len(before - after):,} are changed or gone, "
            f"and the new plan has {len(after - before):,} others. {_CURE}"
        )
        return _with_notice(flown, _REPLACED, message)
    if edited and flown.placements is planned.placements:
        message = (
            f"{PLACEMENTS} was edited, and is flown as it stands. The users served and the methods' costs "
            f"are still those of the plan before the edit. {_CURE}"
        )
        return _with_notice(flown, _FLOWN, message)
    return flown


def with_edit_kept(result: Result, folder: Path) -> Result:
    """Copies the edited file of a folder that `result` is about to replace, and says where to."""
    edited = is_edited(folder)
    if edited is None:
        edited = result.folder == folder.resolve() and any(each.code == _REPLACED for each in result.warnings)
    if not edited:
        return result
    message = f"{PLACEMENTS} is written anew. The file as you left it is kept as {keep_copy(folder).name}."
    return _with_notice(result, _KEPT, message)


def _with_notice(result: Result, code: str, message: str) -> Result:
    return result.with_figures(with_notices(result.figures, [Notice(code, message)]))


def _rows(result: Result) -> set[tuple[object, ...]]:
    """Rounded beyond what the file keeps, so that reading it back changes none."""
    table: pd.DataFrame = result.placements
    numbers = table[[*result.scenario.area.projection.columns, "altitude_m"]].round(8)
    radios = table[["channel", "transmit_w"]].round(8) if "channel" in table else None
    columns = pd.concat([table.filter(["start", "end", "type"]), numbers, radios], axis=1)
    return set(columns.itertuples(index=False, name=None))
