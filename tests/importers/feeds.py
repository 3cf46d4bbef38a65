"""Small synthetic feeds and train graphs."""

import json

from cpsched import clock

DATE = "2026-03-04"  # A Wednesday.
KM = 1 / 111.195
LINE = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 0)}
LOCAL = "A 8:00, B 8:10-8:11, C 8:21-8:22, D 8:32"
EXPRESS = "A 9:00, D 9:24"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"


def degrees(east, north):
    return f"{north * KM:.6f},{10 + east * KM:.6f}"


def tables(trips=None, places=LINE, /, **others):
    """A feed's files. A trip is `A 8:00, B 8:10-8:11, C`; a place is kilometres east and north, or None."""
    trips = trips or {"local": LOCAL, "express": EXPRESS}
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    for trip, stops in trips.items():
        for number, stop in enumerate(stops.split(", "), 1):
            name, _, when = stop.partition(" ")
            both = [time + ":00" * (time.count(":") == 1) for time in when.split("-")]
            times += f"{trip},{both[0]},{both[-1]},{name},{number * 10}\n"
    return {
        "agency": "agency_id,agency_name,agency_timezone\nX,Example Rail,Europe/Berlin\n",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,X,Main,2\n",
        "calendar": WEEK + "s,1,1,1,1,1,0,0,20260302,20260313\n",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{name},{name},{degrees(*at) if at else ','}\n" for name, at in places.items()),
        "trips": "route_id,service_id,trip_id,shape_id\n" + "".join(f"r,s,{t},{t}\n" for t in trips),
        "stop_times": times,
    } | others


def shapes(**lines):
    rows = (f"{name},{degrees(*at)},{n}\n" for name, line in lines.items() for n, at in enumerate(line))
    return "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows)


def routed(trips, types, agencies=None):
    """The files that give each trip a route of its own name, of these types."""
    routes = zip(trips, agencies or "X" * len(trips), types, strict=True)
    return {
        "routes": "route_id,agency_id,route_type\n" + "".join(",".join(map(str, r)) + "\n" for r in routes),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"{trip},s,{trip}\n" for trip in trips),
    }


def write(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if text is not None:
            (folder / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def told(case, train):
    """A train's calls as they are written above, with a passed station in brackets."""
    words = []
    for call in case.trains[train].calls:
        times = dict.fromkeys(
            clock(t).removeprefix("0") for t in (call.arrival, call.departure) if t is not None
        )
        word = f"{call.station} {'-'.join(times)}"
        words.append(word if call.stop else f"({word})")
    return ", ".join(words)


def segments(case):
    return sorted("".join(sorted((segment.start, segment.end))) for segment in case.segments)


def notes(case):
    return {row["topic"]: row["assumption"] for row in case.tables["assumptions"]}


def questions(case):
    return [tuple(row.values())[:4] for row in case.tables.get("questions", ())]


def graph(trains, stations=None, rulers=(), **others):
    """A qETRC file's contents. A train is written as a trip is."""
    stations = stations or [{"zhanming": name, "licheng": km} for name, (km, _) in LINE.items()]
    listed = []
    for name, stops in trains.items():
        rows = [
            (station, when.split("-")) for station, _, when in (s.partition(" ") for s in stops.split(", "))
        ]
        timetable = [{"zhanming": station, "ddsj": times[0], "cfsj": times[-1]} for station, times in rows]
        listed.append({"checi": [name, name, ""], "type": name[0], "timetable": timetable})
    return {"line": {"name": "Main", "stations": stations, "rulers": list(rulers)}, "trains": listed} | others


def write_graph(folder, contents, encoding="utf-8"):
    path = folder / "graph.pyetgr"
    path.write_text(json.dumps(contents, ensure_ascii=False), encoding=encoding)
    return path
