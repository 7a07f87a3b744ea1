"""The headers and units under which vendors and planning tools list a cell's radio.

Patterns are for headers as `letters` gives them, and must match as a whole.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf, log10

from data.model.resource_blocks import RESOURCE_BLOCKS
from data.readers.sites.bands import arfcn_mhz, earfcn_mhz, nr_arfcn_mhz
from data.readers.sites.headers import letters
from data.readers.tables.units import FOOT_M

Convert = Callable[[float], float | None]


@dataclass(frozen=True)
class Quantity:
    ours: str
    headers: str
    units: Mapping[str, Convert] = field(default_factory=dict)
    """The first is taken where none is given. Text has none."""
    limits: tuple[float, float] = (-inf, inf)
    tenths_above: float = inf
    """A column with no unit whose median lies above this is in tenths."""

    def unit_in(self, header: str) -> tuple[str, bool] | None:
        """The unit that a header ends in, if any, and whether in tenths. None if it is another's header."""
        found = re.fullmatch(
            f"(?:{self.headers})(?:in)?(01|110|tenths?(?:of)?a?)?({'|'.join(self.units)})?((?<=[a-z])x?10)?",
            letters(re.sub(r" \(column \d+\)$", "", header)),
        )
        return found and (found[2] or "", bool(found[1] or found[3]))


def _units(**by_names: Convert) -> dict[str, Convert]:
    return {name: convert for names, convert in by_names.items() for name in names.split("_")}


def _dbm(milliwatts: float) -> float | None:
    return 10 * log10(milliwatts) if milliwatts > 0 else None


def _blocks_mhz(blocks: float) -> float | None:
    return next((mhz for mhz, count in RESOURCE_BLOCKS.items() if count == blocks), None)


_POWER = _units(
    dbm=float, dbw=lambda x: x + 30, mw=_dbm, w_watt_watts=lambda x: _dbm(x * 1e3), kw=lambda x: _dbm(x * 1e6)
)
_HERTZ = _units(mhz_m=float, ghz=lambda x: x * 1e3, khz=lambda x: x / 1e3, hz=lambda x: x / 1e6)
_BLOCKS = _units(rb_rbs_prb_prbs_resourceblocks=_blocks_mhz)
_DEGREES = _units(degrees_degree_deg_grad_度=float)
_LENGTH = _units(m_metres_meters=float, ft_feet=lambda x: x * FOOT_M, cm=lambda x: x / 100)
_GAIN = _units(dbi_db=float, dbd=lambda x: x + 2.15)
_DL, _ANTENNA = "(?:dl|downlink|下行)?", "(?:antenna|antennen?|antena|ant|天线)?"
_TILT, _PWR = f"{_ANTENNA}(?:down)?tilt(?:angle)?", "(?:power|pwr)"
_MHZ, _ANGLES = (30, 100_000), (-90, 90)

QUANTITIES = (
    Quantity("channel", "channel(?:name)?|carrier(?:name)?"),
    Quantity(
        "band", "(?:freq|frequency|frequenz|operating|lte|nr)?band(?:name|indicator|ind)?(?:mhz)?|频[段带]"
    ),
    Quantity("earfcn", f"{_DL}earfcn{_DL}|下行频点|频点", {"number": earfcn_mhz}, _MHZ),
    Quantity("nr_arfcn", f"{_DL}nr?arfcn{_DL}", {"number": nr_arfcn_mhz}, _MHZ),
    Quantity("arfcn", f"{_DL}(?:arfcn|channel(?:number|no)){_DL}", {"number": arfcn_mhz}, _MHZ),
    Quantity(
        "carrier_mhz",
        f"{_DL}(?:carrier|centre|center|tx)?(?:frequency|freq|frequenz|frequence){_DL}|carrier(?=[kmg]hz)|carriermh$",
        _HERTZ,
        _MHZ,
    ),
    Quantity(
        "bandwidth_mhz",
        f"{_DL}(?:channel|ch|cell)?(?:bandwidth|bw|bandbreite|带宽){_DL}",
        _HERTZ | _BLOCKS,
        (1, 2000),
    ),
    Quantity("resource_blocks", f"(?:n|num|number)?(?:of)?{_DL}(?:p?rbs?|resourceblocks){_DL}", _BLOCKS),
    Quantity(
        "height_m",
        f"{_ANTENNA}(?:height|hgt|hohe|hoehe|hauteur|altura|挂高)(?:agl|aboveground)?|agl|rad(?:iation)?cent(?:er|re)",
        _LENGTH,
        (0.1, 1000),
    ),
    Quantity(
        "power_dbm",
        f"(?:configured)?(?:max|maximum|total)?(?:cell)?(?:tx|transmit|transmission|output)?{_PWR}|pmax"
        "|sendeleistung|(?:最大)?发射功率",
        _POWER,
        (-30, 70),
        tenths_above=250,
    ),
    Quantity(
        "reference_dbm",
        f"(?:c?rs|ref|reference)(?:signal|sig)?(?:{_PWR}|epre)|epre|(?:ssb|sss|sspbchblock){_PWR}|参考信号功率",
        _POWER,
        (-60, 50),
        tenths_above=50,
    ),
    Quantity("eirp_dbm", "(?:max|total)?eirp", _POWER, (-30, 100), tenths_above=250),
    Quantity("erp_dbm", "(?:max|total)?erp", _POWER, (-30, 100), tenths_above=250),
    Quantity("gain_dbi", f"{_ANTENNA}(?:gain|gewinn|增益)", _GAIN, (-20, 50), tenths_above=50),
    Quantity("tilt_deg", f"(?:total|sum)?{_TILT}(?:total)?|总?下倾角", _DEGREES, _ANGLES, tenths_above=19),
    Quantity(
        "mechanical_deg",
        f"(?:mechanical|mech|m){_TILT}|{_TILT}(?:mechanical|mech|m)|mdt|机械下?倾角",
        _DEGREES,
        _ANGLES,
        tenths_above=19,
    ),
    Quantity(
        "electrical_deg",
        f"(?:electrical|electric|elec|el|e|ret){_TILT}|{_TILT}(?:electrical|elec|e)|edt|ret|电[子调]?下?倾角",
        _DEGREES,
        _ANGLES,
        tenths_above=19,
    ),
    Quantity(
        "pci",
        "(?:nr|lte)?pci|phy(?:s|sical)?(?:layer)?cell(?:id|identity)|物理小区标识",
        {"number": lambda x: x if x.is_integer() else None},
        (0, 1007),
    ),
)
VENDORS_UNITS = {
    "electricalAntennaTilt": "0.1 deg",
    "mechanicalAntennaTilt": "0.1 deg",
    "configuredMaxTxPower": "mW",
    "dlChannelBandwidth": "kHz",
}
"""Parameters, spelt exactly so, that a vendor exports without their units."""
