"""Ordinary tables whose headings tell who wrote them, and so what the file leaves unsaid."""

import re
from collections.abc import Callable
from itertools import pairwise

from cosim.data.formats import dwd
from cosim.data.settings import ReadOptions
from cosim.data.table import Table, Time
from cosim.data.tables.headings import fold, known_unit
from cosim.data.tables.layout import Sheet
from cosim.data.tables.tabulate import tabulate
from cosim.data.timeline import HOUR, fixed_zone
from cosim.data.weather.quantities import IRRADIANCES, recognise, rename


def understand(sheet: Sheet, options: ReadOptions, container: str = "table") -> Table:
    """The sheet as a table, with what its publisher's conventions add."""
    if _is_trnsys(sheet):
        table = tabulate(
            sheet, options.model_copy(update={"time_unit": options.time_unit or "h"}), "TRNSYS printer"
        )
        table.label = "end"
        return table
    table = tabulate(sheet, options, container)
    headings = [fold(heading) for heading in sheet.headings]
    if table.time is not None:
        for patterns, describe in _DIALECTS:
            if all(any(map(re.compile(pattern).fullmatch, headings)) for pattern in patterns.split()):
                describe(table, sheet, table.time)
                return table
        _take_zone_from_preamble(sheet, table.time)
        if (found := recognise(table)).keys() & IRRADIANCES:
            table.format = "weather table"
            rename(table, found)
    return table


def is_dhwcalc(text: str) -> bool:
    """DHWcalc writes nothing but whole litres an hour, right-aligned in six places."""
    lines = [line.rstrip() for line in text[:7000].split("\n")[:-1] if line.strip()]
    return (
        len(lines) >= 24
        and "     0" in lines
        and all(re.fullmatch(r"(?=.{6}$) *\d+", line) for line in lines)
    )


def _is_trnsys(sheet: Sheet) -> bool:
    times = [
        cells for heading, cells in zip(sheet.headings, sheet.cells, strict=True) if fold(heading) == "time"
    ]
    if not times or not len(sheet.rows):
        return False
    in_fortran_spelling = re.fullmatch(r"\+\d[.,]\d{7,}E[-+]\d+", str(times[0][0]), re.IGNORECASE)
    return bool(in_fortran_spelling) or sheet.path.suffix.lower() in (".prt", ".plt")


def _take_zone_from_preamble(sheet: Sheet, time: Time) -> None:
    """Open-Meteo and the NSRDB state their offset from UTC, beside or under its name."""
    rows = [*sheet.preamble, []]
    pairs = [pair for row, below in pairwise(rows) for pair in zip(row, below, strict=False)]
    for name, value in [*pairs, *(row[:2] for row in rows if len(row) > 1)]:
        seconds = {"utcoffsetseconds": 1.0, "timezone": HOUR}.get(fold(name))
        if (
            seconds
            and re.fullmatch(r"[-+]?\d{1,5}(\.\d+)?", value)
            and abs(float(value)) * seconds <= 14 * HOUR
        ):
            time.zone = time.zone or fixed_zone(float(value) * seconds)


def _pvgis(table: Table, sheet: Sheet, time: Time) -> None:
    """UTC. Irradiance is a snapshot at a stated time after the hour, and stands for the hour around it."""
    table.format, table.label, time.zone = "PVGIS", "instant", "UTC"
    preamble = "\n".join(",".join(row) for row in sheet.preamble)
    offset = re.search(r"irradiance.time.offset[^\d\n-]*(-?\d+(?:[.,]\d+)?)", preamble, re.IGNORECASE)
    found = recognise(table)
    rename(table, found)
    for name in found.keys() & IRRADIANCES:
        found[name].label = "middle"
        found[name].shift = HOUR * float(offset[1].replace(",", ".")) if offset else 0.0


def _smard(table: Table, sheet: Sheet, time: Time) -> None:
    table.format, time.zone = "SMARD", time.zone or "Europe/Berlin"


def _entsoe(table: Table, sheet: Sheet, time: Time) -> None:
    table.format = "ENTSO-E"
    for column in table.columns:
        if column.unit and re.fullmatch("currency/mwh", column.unit, re.IGNORECASE):
            currencies = [
                cells[0].as_py() for cells in sheet.cells if re.fullmatch("[A-Z]{3}", str(cells[0]))
            ]
            column.unit = known_unit(f"{currencies[0]}/MWh") if currencies else None


def _load_profile_generator(table: Table, sheet: Sheet, time: Time) -> None:
    table.format = "LoadProfileGenerator"
    table.columns = [column for column in table.columns if not fold(column.name).endswith("timestep")]


def _named(name: str) -> Callable[[Table, Sheet, Time], None]:
    def describe(table: Table, sheet: Sheet, time: Time) -> None:
        table.format = name

    return describe


# Each of a dialect's patterns must fit one of the folded headings.
_DIALECTS: list[tuple[str, Callable[[Table, Sheet, Time], None]]] = [
    ("mm dd hh t b d", dwd.reference_year),
    ("messdatum", dwd.station_file),
    ("time(utc)? t2m ws10m", _pvgis),
    ("datumvon|startdate|anfang .*(auflosung|resolution).*", _smard),
    ("mtu(cet|utc|eet|wet).*", _entsoe),
    (".+timestep time", _load_profile_generator),
    ("marketprice starttimestamp", _named("aWATTar")),
    ("(datum|date)(mez|mesz|gmt|utc|cet).* dayahead.*", _named("energy-charts")),
]
