"""What the terminal, the report and Prefect's page say of the radio: what it assumes, and a spare carrier."""

from flows.report.wording import counted, figure, percent, share_as_set
from flows.store.result import Result


def radio_assumption(result: Result) -> str:
    settings = result.scenario.settings
    if not settings.channels:
        return (
            "This plan assumes that drones have a carrier to themselves, that nothing interferes, and that "
            "all users are outdoors. To plan on your own carriers, with interference and walls, add "
            "[[channels]] to the scenario."
        )
    of_masts = {each.channel or settings.ground.channel for each in result.scenario.area.sites}
    usable = [
        f"{each.name} ({'shared with masts' if each.name in of_masts else 'spare'})"
        for each in settings.channels
        if each.drones
    ]
    return (
        f"Drones may use {', '.join(usable) or 'no channel'}. The plan counts interference on the downlink, "
        f"with {share_as_set(settings.users.indoor_share)} of the users indoors, behind "
        f"{settings.users.indoor_loss_db:g} dB of wall."
    )


def spare_carrier(result: Result) -> str:
    """Empty where that was not planned, or nobody needs a drone."""
    spare, own = result.figures.spare_carrier, result.figures.cost
    if not spare or not result.figures.needed_user_hours:
        return ""
    hours, spare_hours = own.station_hours or 0, spare.station_hours
    saving = f", which saves {percent(1 - spare_hours / hours)}," if spare_hours < hours else ""
    return (
        f"With a spare carrier for the drones, this demand would take {figure(spare_hours)} station-hours "
        f"instead of {figure(hours)}{saving or ','} and up to {counted(spare.peak_stations, 'station')} "
        f"instead of {own.peak_stations:,}. It would leave {percent(spare.unserved_share)} unserved instead "
        f"of {percent(own.unserved_share)}."
    )
