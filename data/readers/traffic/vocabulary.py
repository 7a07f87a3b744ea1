"""What headers and labels mean. Content decides first; these words settle what it leaves open."""

import re

from data.readers.tables.cells import folded, words


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = _set("""time timestamp datetime date ts ds t dt epoch unix unixtime period interval slot start begin
    starttime begintime zeit zeitstempel datum fecha data horodatage tijd czas время дата""")
_START = _set("start begin from starttime begintime beginn von inicio inizio début debut")
_END = _set("end ending stop to until endtime stoptime finish ende bis fin fine")
_CLERICAL_TIME = _set("export exported created updated modified generated inserted loaded installation")
_TIME_PARTS = {
    "year": _set("year yyyy yr jahr año année anno 年"),
    "month": _set("month monat mes mois mese 月"),
    "day": _set("day mdate dayofmonth tag día dia jour giorno 日"),
    "hour": _set("""hour hours hr h hh hourofday hourday hourid hourending hourbeginning starthour time stunde
        uhrzeit zeit hora heure ora uur godzina час 小时 时 時"""),
    "minute": _set("minute minutes min mins mi minuto minuten 分 分钟"),
}

_PLACE = _set("""region regions site sites cell cells sector area zone district location square grid station
    sensor node enodeb enb gnodeb gnb nodeb bts mast tower eutrancell eutrancellfdd nrcell ne object place
    eutrancelltdd utrancell nrcelldu nrcellcu lncel wcel
    eci ecgi cgi ci nci zelle sektor standort gebiet bezirk celda sitio zona región cellule secteur cella sito
    regione ячейка сота район регион""")
_LABEL = _set("id name code no nr number key label labels row unique identity nom nombre nome local e n b g")
_GLUED_PLACE = re.compile(f"(?:{'|'.join(_PLACE)})(?:id|name|code)")
_COUNTER = _set("""traffic users user ue ues subscribers value values count counts load demand volume vol
    throughput thp thrp payload bytes bits kb mb gb tb kbit mbit gbit kbps mbps gbps bps dl ul downlink uplink
    download upload down up rx tx prb rb rrc erab erl erlang conn connected connections active sessions calls
    call sms smsin smsout callin callout internet attempts success drop rate ratio utilization utilisation
    usage availability latency cqi mcs sinr rsrp rnti avg mean average max maximum peak min kpi counter pm %
    nutzer teilnehmer datenvolumen verkehr usuarios tráfico trafico volumen utilisateurs trafic utenti
    traffico трафик абоненты пользователи""")
_SHARE = _set("""% pct percent percentage utilization utilisation util availability ratio auslastung
    utilización utilizzo""")
_SPEED = _set("throughput thp thrp thpt tput speed rate kbps mbps")
_COUNTER_SIGNS = re.compile(
    "用户|流量|利用率|连接|字节|次数|平均|最大|速率|话务|上行|下行|ユーザ|トラフィック|사용자|트래픽"
)
_ASIDE = _set("""index idx # no nr n row rownum id sn seq serial unnamed level weekday dow dayofweek dayname
    week quarter weekend isweekend holiday isholiday granularity duration period periodmin interval gp rop
    lat latitude lon lng long longitude xm ym azimuth pci tac lac earfcn band unit units comment comments
    note notes remark remarks status source vendor technology timezone 序号""")
_CALENDAR = _set("""timeslot stamp night tod dow doy wday weekday weekend week daytype daypart
    wochentag woche kw zeitschlitz intervall semaine semana settimana créneau 星期""")
_BREAKDOWN = _set("""direction dir link type kind class category version revision rev run scenario model case
    variant export file batch quality flag state service app application protocol qci qi bearer slice operator
    plmn rat tech layer carrier frequency freq channel statistic stat aggregation quantile percentile actual
    forecast predicted measured estimated observed final preliminary provisional old new in out voice data
    true false yes no richtung""")
_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?totals?|sum|all|overall|average|avg|mean|summe|gesamt(?:summe|ergebnis)?|totale?"
    r"(?: complessivo| general| général)?|totaal|suma|razem|итого|всего"
    r"|合计|总计|總計|合計|汇总|합계|.+ total"
)
_FOOTER = _set("""total totals subtotal sum summe gesamt totale average avg mean median min minimum max
    maximum count rows records""")


def letters_only(header: str) -> str:
    """A header's letters alone, so that "Hour of day" is "hourofday"."""
    return "".join(word for word in words(header) if not word.isdigit())


def time_part(header: str) -> str | None:
    """ "year", "month", "day", "hour" or "minute", also for the likes of MIN_ID and "Start minute"."""
    whole = "".join(words(header))
    bare = re.sub(r"^(start|begin)|(id|key|nr|no|num|of(hour|day|month))$", "", whole)
    return next(
        (part for part, names in _TIME_PARTS.items() if {whole, bare} & names - {"h"} or whole in names), None
    )


def not_a_load(header: str) -> str | None:
    """What a counter measures instead, if its name shows that it cannot be the load."""
    said = set(words(header))
    if said & {"cumulative", "cumulated", "cum"}:
        return "a running total"
    percentile = bool(re.search(r"\d ?%", header))
    of_a_whole = "rate" in said and said & {"usage", "success", "drop", "failure", "occupancy", "prb"}
    if (said & _SHARE and not percentile) or of_a_whole or re.search("利用率|使用率", header):
        return "a percentage, which cannot show demand beyond capacity"
    speed = said & _SPEED or "速率" in header
    if (
        speed
        and not said & {"plane", "total", "sum", "cell"}
        and (said & {"user", "ue", "speed", "subscriber"} or "用户" in header)
    ):
        return "one user's speed, which falls as the load rises"
    return None


def names_time(header: str) -> bool:
    return bool(
        _TIME & {*words(header), letters_only(header)} or re.search("时间|時間|日期|日時|시간", header)
    )


def hints_at_time(header: str) -> bool:
    """Whether a header has a word of the clock or the calendar. Its cells must bear that out."""
    said = {*words(header), letters_only(header)} - {"data"}  # a date only in Italian
    return any(word in _CALENDAR or names_time(word) or time_part(word) for word in said)


def names_breakdown(text: str) -> bool:
    """Whether a header or a label speaks of a kind of traffic or a version of it, and not of a place."""
    return bool(counter_words(text) or _BREAKDOWN & set(words(text))) and not has_place_word(text)


def names_cell(header: str) -> bool:
    """Whether a column names cells or sectors, and not masts or regions."""
    return bool(re.search("cel|zelle|se[ck]t[oe]|ячейка|сота|小区|扇区|セル", letters_only(header)))


def has_place_word(header: str) -> bool:
    return bool(_PLACE & set(words(header)) or _GLUED_PLACE.fullmatch(letters_only(header)))


def names_start(header: str) -> bool:
    return bool(_START & set(words(header)) or re.search("开始|起始|開始", header))


def names_end(header: str) -> bool:
    return bool(_END & set(words(header)) or re.search("结束|終了", header))


def names_export_time(header: str) -> bool:
    """Whether a time is about the file, and not about the traffic."""
    return bool(_CLERICAL_TIME & set(words(header)))


def header_offset_s(header: str) -> int | None:
    """The clock that a header such as "Time (UTC)" or "Time (GMT+8)" gives."""
    if not {"utc", "gmt"} & set(words(header)):
        return None
    found = re.search(r"(?:utc|gmt) ?([+-]) ?(\d\d?):?(\d\d)?", folded(header))
    return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60) if found else 0


def names_place(header: str) -> bool:
    """Whether a column names regions or sites, even if it holds numbers."""
    parts = set(words(header))
    if parts & {"time", "date", "datetime", "timestamp", "day", "hour"}:  # such as "date id"
        return False
    if re.search("小区|基站|站点|区域|扇区|セル|基地局", header):
        return not counter_words(header)
    if parts <= _PLACE | _LABEL:
        return bool(parts & (_PLACE | {"name", "labels", "unique", "nom", "nombre", "nome"}))
    return (
        letters_only(header) in _PLACE
        or bool(_GLUED_PLACE.fullmatch(letters_only(header)))
        or words(header)[-1] in ("id", "name")
    )


def counter_words(header: str) -> frozenset[str]:
    """The words that make a header sound like a counter, and not like a place."""
    return _COUNTER.intersection(words(header)).union(_COUNTER_SIGNS.findall(header))


def names_counter_list(header: str) -> bool:
    """Whether a column says which counter each row holds."""
    return bool(
        re.fullmatch("(counter|kpi|metric|measure|indicator|variable)(name|id)?", letters_only(header))
    )


def names_country(header: str) -> bool:
    return letters_only(header) == "countrycode"


def is_metadata(header: str) -> bool:
    """Whether a column is an index, a calendar's or a site's detail, and so neither traffic nor a name."""
    whole = "".join(words(header))
    if whole in ("n", "h"):  # as likely a region's name
        return False
    return (
        whole in _ASIDE
        or time_part(header) is not None
        or bool(
            re.fullmatch(
                r"unnamed\d+|level0|(granularity|duration|period|interval)(min|minutes|s|sec)", whole
            )
        )
    )


def is_total(label: str) -> bool:
    """Whether a row's or column's label marks a sum of the others."""
    return bool(_TOTAL.fullmatch(folded(label).strip(":()*. ")))


def is_footer(label: str) -> bool:
    """Whether a cell in a row without a time marks that row as a summary."""
    return is_total(label) or bool(_FOOTER & set(words(label)))


def is_header(cell: str) -> bool:
    """Whether a cell is one of the usual headers of a traffic table."""
    parts = set(words(cell))
    usual = _TIME | _PLACE | _LABEL | {"traffic", "value", "users", "hour"}
    return bool(parts) and parts <= usual and len(cell) > 1
