"""The values in a table's cells, as people write them.

Each parser takes a cell's text. It returns None for a blank cell or a mark such as `--`, and raises
ValueError, with words for the user, for anything that it cannot read or that could mean two things.
"""

import math
import re

from cpsched.domain.clock import MINUTE, to_seconds
from cpsched.files.faults import quoted

DAY = 24 * 3600

# Not NFKC, which would read a 4 with the footnote mark ² as 42.
_ORDINARY = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    {"−": "-", "∶": ":"} | dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
)
_NOTHING = re.compile(r"[-‐‑‒–—―….:|/\s]*|n/?a|nan|null|none|\\n")
_YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "1.0",
    "x",
    "✓",
    "✔",
    "√",
    "是",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
}
_NO = {"no", "n", "false", "f", "0", "0.0", "否", "nein", "falsch", "non", "faux"}
_TIME = re.compile(
    r"""(?P<before>上午|下午)?\s*
    (?: (?P<h>\d{1,3}) \s*(?P<mark>[:.h])\s* (?P<m>\d\d) (?: (?P=mark)(?P<s>\d\d(?:[.,]\d+)?) )?
      | (?P<digits>\d{3,4}|\d{6})
      | (?P<hour>\d\d?)(?=\s*[ap]) )
    \s*(?: (?P<half>[ap])\.?\s*m\.? | h | uhr )?
    \s*(?: \(?\+(?P<days>\d)d?\)? )?""",
    re.ASCII | re.VERBOSE,
)
# How spreadsheets and Python show a time of 24 hours or more. A spreadsheet's day 1 is 1 January 1900,
# or in the date system of older Macs 2 January 1904.
_DAYS = re.compile(
    r"(?:(?P<count>\d\d?) days?,?|1900[-/]0?1[-/](?P<iso>\d\d?)"
    r"|0?1[/.]0?(?P<first>[01])[/.]1900|1899-12-3[01]"
    r"|1904[-/]0?1[-/](?P<mac>\d\d?)|0?1[/.]0?(?P<mac_us>[12])[/.]1904|0?(?P<mac_eu>2)[/.]0?1[/.]1904)[ t]+",
    re.ASCII,
)
_DAY_FRACTION = re.compile(r"[01][.,]\d{5,20}", re.ASCII)
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)


def plain(text: str) -> str:
    """A cell in lower case, with full-width digits and marks made ordinary."""
    return text.translate(_ORDINARY).casefold().strip().lstrip("'")


def is_blank(text: str) -> bool:
    """Whether a cell is empty or holds a mark for nothing, such as `--` or `n/a`."""
    return not text or _NOTHING.fullmatch(plain(text)) is not None


def parse_time(text: str) -> int | None:
    """The seconds after midnight of `7:05`, `07:05:30`, `07.05`, `0705`, `7:05 PM`, `25:10` or `01:10+1`."""
    if is_blank(text):
        return None
    rest, days = plain(text), 0
    if is_day_fraction(rest):
        return round(float(rest.replace(",", ".")) * DAY)
    if prefix := _DAYS.match(rest):
        rest, days = rest[prefix.end() :], int(prefix["count"] or prefix["iso"] or prefix["first"] or 0)
        days += int(prefix["mac"] or prefix["mac_us"] or prefix["mac_eu"] or 1) - 1
    match = _TIME.fullmatch(rest)
    if not match:
        if re.fullmatch(r"\d\d?([.,]\d+)?", rest):
            raise ValueError(f"{quoted(text)} could be read as more than one time. Write it as HH:MM")
        raise ValueError(f"{quoted(text)} is not a time. Write it as HH:MM or HH:MM:SS")
    if digits := match["digits"]:
        digits = digits.zfill(4)
        hours, minutes, seconds = int(digits[:2]), int(digits[2:4]), float(digits[4:] or 0)
    else:
        hours, minutes = int(match["h"] or match["hour"]), int(match["m"] or 0)
        seconds = float((match["s"] or "0").replace(",", "."))
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{quoted(text)} is not a time: minutes and seconds end at 59")
    if half := match["half"] or match["before"]:
        afternoon = half in ("p", "下午")
        if hours > (23 if afternoon else 12):
            raise ValueError(f"{quoted(text)} mixes the 12-hour and the 24-hour clock. Write it as HH:MM")
        hours = hours % 12 + 12 * afternoon
    elif match["hour"]:
        raise ValueError(f"{quoted(text)} is not a time. Write it as HH:MM or HH:MM:SS")
    return (days + int(match["days"] or 0)) * DAY + hours * 3600 + minutes * MINUTE + round(seconds)


def is_day_fraction(text: str) -> bool:
    """Whether a cell is a spreadsheet's time that has lost its format, such as `0.295138889`."""
    return _DAY_FRACTION.fullmatch(text) is not None


def parse_number(text: str, *, decimal: str | None = None) -> float | None:
    """A number, with a decimal point or comma. `decimal` says which of the two `1,250` and `1.250` use.

    Without it, a point is a decimal point, and `1,250` is refused.
    """
    if is_blank(text):
        return None
    digits = plain(text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?", digits):
        digits = re.sub("[ '’]", "", digits)
    elif match := re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", digits):
        if decimal is None and match[1] == ",":
            raise _two_numbers(text)
        if match[1] != (decimal or "."):
            digits = digits.replace(match[1], "")
    elif match := re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", digits):
        digits = digits.replace(match[1], "")
    digits = digits.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(digits) or not math.isfinite(number := float(digits)):
        raise ValueError(f"{quoted(text)} is not a number")
    return number


def parse_count(text: str, *, decimal: str | None = None) -> int | None:
    """A whole number, 0 or more."""
    number = parse_number(text, decimal=decimal)
    if number is None:
        return None
    if decimal is None and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", plain(text)):
        raise _two_numbers(text)
    if not 0 <= number <= 10**9 or not number.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number from 0 to 1,000,000,000")
    return int(number)


def parse_minutes(text: str, *, decimal: str | None = None) -> int | None:
    """The seconds of a duration given in minutes: `2.5`, `2,5`, `2.5 min` or `00:02:30`."""
    if is_blank(text):
        return None
    if re.fullmatch(r"0?0:[0-5]\d:[0-5]\d", plain(text), re.ASCII):
        return parse_time(text)
    if ":" in text:
        raise ValueError(f"{quoted(text)} could be hours or minutes. Write it in minutes, such as 2.5")
    minutes = parse_number(re.sub(r"(?i)(?<=\d)\s*(min(ute)?s?\.?|分钟?)$", "", text), decimal=decimal)
    if minutes is not None and minutes < 0:
        raise ValueError(f"{quoted(text)} is negative")
    return None if minutes is None else to_seconds(minutes)


def parse_yes_no(text: str) -> bool | None:
    """`yes` or `no`; also `true`, `false`, `1`, `0`, `x` and a few other languages' words."""
    if is_blank(text):
        return None
    if plain(text) not in _YES | _NO:
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return plain(text) in _YES


def _two_numbers(text: str) -> ValueError:
    whole, part = re.split("[.,]", plain(text))
    small = f"{whole}.{part}".rstrip("0").rstrip(".") if part.endswith("0") else f"{whole}.{part}0"
    return ValueError(f"{quoted(text)} could be read as two numbers. Write {whole}{part} or {small}")
