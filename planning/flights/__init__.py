"""Turns a plan into sorties."""

from planning.flights.flight_planner import fly
from planning.flights.lead_time import lead_s
from planning.flights.merging import merged_flights
from planning.flights.sorties import Flights, Grounded, Handover, Sortie

__all__ = ["Flights", "Grounded", "Handover", "Sortie", "fly", "lead_s", "merged_flights"]
