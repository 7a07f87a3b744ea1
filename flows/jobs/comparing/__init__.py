"""`uavplan compare`: variants of a scenario, each planned day by day and scored on what really came."""
