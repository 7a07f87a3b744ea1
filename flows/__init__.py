"""Wiring: orchestration, jobs, the report and the store. No mathematics."""
