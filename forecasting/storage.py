"""A model as one file."""

import json
from pathlib import Path

import pandas as pd

from forecasting.model import Model
from forecasting.options import Options


def save_model(model: Model, path: Path) -> None:
    until = model.trained_until
    parts = [vars(model.options), until.isoformat(), str(until.tz), str(model.step), model.descriptions]
    Path(path).write_text(json.dumps(parts))


def load_model(path: Path) -> Model:
    options, until, zone, step, descriptions = json.loads(Path(path).read_text())
    return Model(Options(**options), pd.Timestamp(until).tz_convert(zone), pd.Timedelta(step), descriptions)
