"""The prices that a comparison's costs rest on, in words."""

from flows.report.comparison.names import by_name
from flows.store.comparison import Comparison

_PRICES = {
    "drone": "A drone with its radio",
    "battery": "A battery",
    "charger": "A charger",
    "tethered": "A truck with its tethered drone",
    "per_kwh": "A kilowatt-hour",
    "crew_per_hour": "An hour of a pilot or a truck's crew",
    "price": "A drone of type {}",
    "battery_price": "A battery of type {}",
}
_LIVES = {"battery_cycles": "Full discharges that a battery lasts", "years": "Years to write equipment off"}


def prices_used(comparison: Comparison) -> list[tuple[str, str]]:
    """Each item, and its price with all the digits that the scenario gives."""
    prices, found = dict(comparison.prices), []
    currency = prices.pop("costs.currency", "")
    varied = {by_name(key, comparison.scenarios[0].settings) for key in comparison.varied}
    for key, price in prices.items():
        owner, _, item = key.rpartition(".")
        if item in _LIVES:
            found.append((_LIVES[item], f"{price:,.12g}"))
        else:
            text = "as each variant says" if key in varied else f"{price:,.12g} {currency}".strip()
            found.append((_PRICES[item].format(owner.partition(".")[2]), text))
    return found
