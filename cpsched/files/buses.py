"""A result's `buses.csv`."""

import os
from collections.abc import Sequence
from pathlib import Path

from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.flaws import Names
from cpsched.domain.trains import Call
from cpsched.files.faults import Faults
from cpsched.files.names import Directory
from cpsched.files.tables.cells import parse_time
from cpsched.files.tables.delimited import csv_text, read_table
from cpsched.files.tables.layouts import Layout
from cpsched.files.timetable import clock_for

BUSES = "buses.csv"
_LAYOUT = Layout("buses", ("bus", "vehicle", "station", "arrival", "departure"))


def load_buses(
    path: str | os.PathLike[str], case: Case, *, encoding: str | None = None
) -> tuple[BusRun, ...]:
    """The bus runs in a file. Their stations must be known and their times readable, but they may break any rule."""
    faults = Faults()
    sheet = read_table(Path(path), _LAYOUT, faults, encoding)
    directory, known = Directory.of_stations(case.stations), Names("station", case.stations)
    stations, vehicles = list(map(directory.find, sheet.texts("station"))), sheet.texts("vehicle")
    arrivals, departures = (sheet.values(column, parse_time) for column in ("arrival", "departure"))
    rows: dict[str, list[int]] = {}
    for index, bus in enumerate(sheet.texts("bus")):
        rows.setdefault(bus, []).append(index)
    runs = []
    for bus, own in rows.items():
        for index in own:
            found = known.unknown(stations[index])
            if not bus or not vehicles[index]:
                found.append((f"{'vehicle' if bus else 'bus'} is blank", ""))
            elif len(own) < 2:
                found.append((f"bus {bus} has only one call", "Give a row for each of its stations."))
            elif vehicles[index] != vehicles[own[0]]:
                found.append((f"bus {bus} changes its vehicle", "Give each run an id of its own."))
            for event, times, end in (("arrival", arrivals, own[0]), ("departure", departures, own[-1])):
                if index == end:
                    times[index] = None
                elif times[index] is None and not faults.has(sheet.source, sheet.rows[index]):
                    found.append((f"bus {bus} has no {event} at {stations[index]}", "Give the time."))
            for complaint in found:
                sheet.fault(index, *complaint)
        calls = tuple(Call(stations[i], arrivals[i], departures[i], stop=True) for i in own)
        runs.append(BusRun(bus, vehicles[own[0]], calls))
    faults.refuse_if_any()
    return tuple(runs)


def buses_beside(timetable: Path, case: Case) -> tuple[BusRun, ...] | None:
    """Those of the `buses.csv` in the folder of a timetable's file, if there is one."""
    path = timetable.with_name(BUSES)
    return load_buses(path, case) if path.is_file() else None


def buses_csv(runs: Sequence[BusRun]) -> str:
    time = clock_for({run.id: run.calls for run in runs})
    rows = ((r.id, r.vehicle, c.station, time(c.arrival), time(c.departure)) for r in runs for c in r.calls)
    return csv_text(_LAYOUT.required, rows)
