"""Turns a plan into sorties."""

from planning.flights.fitting import fit_fleet
from planning.flights.flying import fly
from planning.flights.ranges import lead_s
from planning.flights.sorties import Flights, Grounded, Handover, Sortie

__all__ = ["Flights", "Grounded", "Handover", "Sortie", "fit_fleet", "fly", "lead_s"]
