"""Traffic in, forecasts out, in the traffic's own unit. Knows no map and no drone."""

from forecasting.backtesting import backtest
from forecasting.limits import MAX_GAP, MAX_HORIZON, check_history
from forecasting.model import Model
from forecasting.monitoring import Verdict, compare_models, drifted
from forecasting.options import MODELS, ForecastOptions
from forecasting.prediction import predict
from forecasting.scoring import OVERALL, scores
from forecasting.screening import wild_days
from forecasting.storage import load_model, save_model
from forecasting.study import study_errors
from forecasting.training import train

__all__ = [
    "MAX_GAP",
    "MAX_HORIZON",
    "MODELS",
    "OVERALL",
    "ForecastOptions",
    "Model",
    "Verdict",
    "backtest",
    "check_history",
    "compare_models",
    "drifted",
    "load_model",
    "predict",
    "save_model",
    "scores",
    "study_errors",
    "train",
    "wild_days",
]
