"""Training."""

from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.limits import check_length
from forecasting.model import Model
from forecasting.options import Options


def train(traffic: Traffic, options: Options, work: Work = IN_TURN) -> Model:
    check_length(traffic)
    return Model(options, traffic.end, traffic.step, dict.fromkeys(traffic.table, "daily profile"))
