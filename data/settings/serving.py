"""The scenario's `[serve]` and `[compute]` tables."""

from data.settings.base import Name, Positive, Table, key


class Compute(Table):
    scheduler: Name | None = key("The address of a Dask scheduler.", None)


class Serve(Table):
    cron: Name = key("When to plan, on the scenario's clock.", "0 0 * * *")
    poll_s: Positive = key("How often to look for new traffic.", 30.0)
    replay: bool = key("Plan from the end of the traffic rather than from now.", False)
