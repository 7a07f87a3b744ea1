"""A model as one NumPy archive: plain arrays and a JSON header, with nothing in it that runs."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from data.model.errors import InputError
from forecasting.features import CORRECTIONS
from forecasting.forecasters import forecaster_type
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions

MODEL_FORMAT = 2
"""Format 1 had fewer features, and held a calibration, which is now made with each forecast."""
_SECTORS = "sectors"


def save_model(model: Model, path: Path) -> None:
    if not forecaster_type(model.options.model).storable:
        raise InputError(
            f"{path}: a regressor of your own cannot be stored. Train it again when you need it."
        )
    header, arrays = _stored(model, "")
    with path.open("wb") as file:
        np.savez(file, header=json.dumps({"format": MODEL_FORMAT, **header}), **arrays)


def load_model(path: Path) -> Model:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(str(archive["header"]))
            if (found := header["format"]) <= MODEL_FORMAT:
                return _model(header, archive)
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile):
        raise InputError(f"{path}: this is no model, or a damaged one. Restore it, or train again.") from None
    raise InputError(f"{path}: this model has format {found}, from a newer uavplan. Upgrade uavplan.")


def _stored(model: Model, prefix: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header, and the arrays by their names in the archive."""
    header: dict[str, Any] = {
        "options": asdict(model.options),
        "trained_until": model.trained_until.isoformat(),
        "timezone": str(model.trained_until.tz),
        "step_s": model.step.total_seconds(),
        "pools": [pool.regions for pool in model.pools],
        "descriptions": model.descriptions,
        "training_loss": model.training_loss,
        "training_samples": model.training_samples,
    }
    arrays: dict[str, Any] = {}
    for at, pool in enumerate(model.pools):
        arrays |= {f"{name}_{prefix}{at}": array for name, array in pool.forecaster.arrays().items()}
    if model.sectors:
        header["sectors"], more = _stored(model.sectors, _SECTORS)
        arrays |= more
    return header, arrays


def _model(header: dict, archive: np.lib.npyio.NpzFile, prefix: str = "") -> Model:
    options, pools = ForecastOptions(**header["options"]), []
    for at, regions in enumerate(header["pools"]):
        ending = f"_{prefix}{at}"
        arrays = {key.removesuffix(ending): archive[key] for key in archive if key.endswith(ending)}
        if "near_counts" in arrays:  # format 1: the later features get no weight
            arrays = {"weights": np.pad(arrays["weights"], ((0, 0), (0, len(CORRECTIONS))))}
        pools.append(Pool(tuple(regions), forecaster_type(options.model)(**arrays)))
    return Model(
        options,
        pd.Timestamp(header["trained_until"]).tz_convert(header["timezone"]),
        pd.Timedelta(seconds=header["step_s"]),
        tuple(pools),
        header["descriptions"],
        header["training_loss"],
        header["training_samples"],
        _model(header["sectors"], archive, _SECTORS) if "sectors" in header else None,
    )
