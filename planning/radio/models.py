"""The one place where a scenario's service model is chosen."""

from data.model.scenario import Scenario
from planning.radio.by_path_loss import PathLossModel
from planning.radio.channels.model import ChannelModel
from planning.radio.service import ServiceModel


def service_model(scenario: Scenario) -> ServiceModel:
    return ChannelModel(scenario) if scenario.settings.channels else PathLossModel(scenario)
