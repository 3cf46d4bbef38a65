"""What agencies call things, in a few languages."""

import re
import unicodedata
from functools import lru_cache

from cpsched.files.names import folded


class Words:
    """Finds any of some words in a label. Chinese, Japanese and Korean ones need no space around them."""

    def __init__(self, listed: str) -> None:
        parts = [rf"\b{word}\b" if word.isascii() else word for word in listed.split()]
        self.pattern = re.compile("|".join(parts))

    def within(self, label: str) -> bool:
        return self.pattern.search(spelt(label)) is not None

    def are_all_of(self, label: str) -> bool:
        """Whether the label has some, and else only words such as `station`."""
        return self.within(label) and not FILLERS.pattern.sub("", self.pattern.sub("", spelt(label))).strip()


@lru_cache(4096)
def spelt(label: str) -> str:
    """The words of a label, in lower case and without accents: `entry station` for `EntryStation`."""
    apart = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))
    bare = "".join(c for c in unicodedata.normalize("NFD", apart) if not "\u0300" <= c <= "\u036f")
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare)))


ORIGIN = Words(
    "origins? orig o from entry entries entering entrance ent entstation board(ing)?s? ons? start source tap.in "
    "departures? von quelle einstieg start(bahnhof|station) origine origen origem depart de desde van herkomst "
    "进站 進站 起点 起點 起站 出发 出發 発駅 乗車 승차 출발"
)
DESTINATION = Words(
    "destinations? dest d to exits? exiting ext extstation alight(ing)?s? offs? end target tap.out arrivals? "
    "nach ziel ausstieg ziel(bahnhof|station) destino destinazione arrivee vers hasta naar bestemming "
    "出站 终点 終點 迄站 訖站 到达 到達 着駅 降車 하차 도착"
)
COUNT = Words(
    "passengers? pax riders? ridership trips? journeys? counts? throughput volume flows? demand patronage "
    "movements tripcount n fahrgaste reisende anzahl fahrten voyageurs voyages pasajeros viajeros viajes "
    "passageiros passeggeri reizigers aantal 人次 客流 人数 人數 人員 인원 승객"
)
TIME = Words(
    "hours? hr hh times? period interval timeband band slot quarter timestamp datetime stunde uhrzeit zeit heure "
    "hora ora uur 時段 时段 小时 時間 时间 시간"
)
DATE = Words("dates? day timestamp datetime datum tag fecha data jour 日期 日付 날짜 일자")
DAY = Words("dates? day daytype dow datum tag wochentag fecha dia jour 日期 日付 曜日 星期 날짜 요일")
TOTAL = Words(
    "(sub|grand)?totals? sum all overall daily entries exits boardings alightings ons offs gesamt summe insgesamt "
    "totale totaal 合计 合計 总计 總計 합계"
)
FILLERS = Words(
    "stations? stops? stn names? codes? ids? two letter grand sub the of day bahnhof gare estacion 站"
)
ROWS, COLUMNS = (
    Words("rows? down zeilen? lignes? filas?"),
    Words("columns? cols? across spalten? colonnes? columnas?"),
)


def is_total(label: str) -> bool:
    """`Total`, `Grand total`, `Total Red Line` or `A0: All Stations`."""
    return (
        TOTAL.are_all_of(label.rpartition(":")[2])
        or re.search(r"\b(sub)?totals?\b", spelt(label)) is not None
    )
