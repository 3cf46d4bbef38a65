"""The one place where a file's bytes become text."""

import codecs
import contextlib
import re
import unicodedata
from pathlib import Path

from cpsched.errors import did_you_mean
from cpsched.files.faults import quoted, refusal, warn
from cpsched.files.journal import recover

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1252",
    "gb18030",
    "cp1250",
    "cp1251",
    "cp932",
    "cp949",
    "cp950",
    "cp1253",
    "cp1254",
    "cp1257",
]
_SAVE_AGAIN = "Save the file as UTF-8"
_SAMPLE_BYTES = 200_000


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file of at most `limit` bytes."""
    recover(path)
    try:
        if path.is_dir():
            raise refusal(path, "", "is a folder, where a file is needed")
        with path.open("rb") as file:
            size = path.stat().st_size  # A pipe has none.
            if size <= limit and len(data := file.read(-1 if size else limit + 1)) <= limit:
                return data
    except FileNotFoundError:
        raise refusal(path, "", "there is no such file", nearest_file(path)) from None
    except (OSError, ValueError) as error:
        raise refusal(path, "", f"cannot be read ({getattr(error, 'strerror', None) or error})") from error
    raise refusal(path, "", f"is larger than the limit of {limit // 2**20} MB")


def nearest_file(path: Path) -> str:
    """A mend for a path that does not exist: the nearest name in its folder."""
    with contextlib.suppress(OSError):
        return did_you_mean(path.name, (entry.name for entry in path.parent.iterdir()), few=False)
    return ""


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file, with `\\n` for line ends. `encoding` is its code page, if it is not Unicode."""
    if encoding is not None:
        check_encoding(encoding)
    encoding = _unicode_form(data, encoding) or encoding or _guess(data, source)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise refusal(source, f"line {line}", f"is not valid {encoding}", f"{_SAVE_AGAIN}.") from None
    # Old editors end a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\r\r\n", "\n")
    if "\0" in text:
        raise refusal(source, "", "is not a text file", f"{_SAVE_AGAIN} text.")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        mend = did_you_mean(
            encoding, ["utf-8", "utf-16", "gbk", "big5", "shift_jis", "latin-1", *_CODE_PAGES]
        )
        raise refusal("", "", f"unknown encoding {quoted(encoding)}", mend) from None


def _unicode_form(data: bytes, named: str | None) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    text = _attempt(data, "utf-8")
    if text is None:
        return None
    # One table of a case is often saved again in a code page while the rest stay UTF-8. But a few
    # Chinese names in GBK can be valid UTF-8 by chance, and then they read as a jumble of scripts.
    if not text.isascii() and _is_jumble(text[:_SAMPLE_BYTES]) and _attempt(data, named or "gb2312"):
        return None
    return "utf-8"


def _is_jumble(text: str) -> bool:
    if max(text) >= "\u0800":
        return False
    words = set(re.findall("[^\0-\x7f]+", text))
    scripts = [{unicodedata.name(letter, "?").split()[0] for letter in word} for word in words]
    return not re.search("[A-Za-z][^\0-\x7f]|[^\0-\x7f][A-Za-z]", text) and all(
        len(used) > 1 and not used & {"ARABIC", "HEBREW", "NO-BREAK"} for used in scripts
    )


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _guess(data: bytes, source: str) -> str:
    if b"\0" in data.rstrip(b"\0"):
        raise refusal(source, "", "is not a text file", f"{_SAVE_AGAIN} text.")
    lines = {number: line for number, line in enumerate(data.splitlines(), 1) if not line.isascii()}
    broken = [number for number, line in lines.items() if _attempt(line, "utf-8") is None]
    sample = b"\n".join(list(lines.values())[:2000])
    letters = [letter for letter in sample.decode(errors="replace") if not letter.isascii()]
    mostly_utf8 = 2 * len(broken) <= len(lines) or 3 * letters.count("\ufffd") <= len(letters)
    if broken and mostly_utf8 and not _is_chinese(sample):
        cause = "is not UTF-8, though the rest of the file is"
        raise refusal(source, f"line {broken[0]}", cause, f"Type that line again. {_SAVE_AGAIN}.")
    encoding = "cp1252" if _is_western(sample) else "gb18030" if _is_chinese(sample) else _detected(sample)
    if encoding is None:
        cause = "is not UTF-8, and its code page cannot be told"
        raise refusal(
            source, f"line {min(lines)}", cause, f"{_SAVE_AGAIN}, or name the encoding (--encoding)."
        )
    number, line = next(iter(lines.items()))
    guess = f"is not UTF-8 and was read as {encoding}: line {number} is {quoted(_attempt(line, encoding))}"
    warn(source, "", guess, "If that is wrong, save it as UTF-8 or name the encoding (--encoding).")
    return encoding


# General detectors misjudge short files, so the two commonest code pages are told by their shape first.
def _is_western(sample: bytes) -> bool:
    """Whether the bytes past ASCII are accents and punctuation, scattered among plain letters."""
    text = _attempt(sample, "cp1252")
    if text is None or re.search("[A-Za-z][£¥³¹¼¾¿¯]|[£¥³¼¾¯][A-Za-zÀ-ÿ]", text):  # Polish or Slovak
        return False
    text = re.sub("[\xa0‘’“”„–—…]", " ", text)
    runs = re.findall("([A-Za-z]?)([^\0-\x7f]+)(?=([A-Za-z]?))", text)
    scattered = sum(len(run) == 1 or (len(run) < 4 and bool(before or after)) for before, run, after in runs)
    return scattered >= 0.9 * len(runs)


def _is_chinese(sample: bytes) -> bool:
    """Whether nearly all characters are among the common ones of GB 2312."""
    letters = [letter for letter in set(_attempt(sample, "gb18030") or "") if not letter.isascii()]
    leads = [letter.encode("gb2312", "replace")[0] for letter in letters]
    common = sum(lead in (0xA1, 0xA2, 0xA3) or 0xB0 <= lead <= 0xD7 for lead in leads)
    korean = len(leads) >= 12 and max(leads) <= 0xC8
    return bool(leads) and common >= 0.7 * len(leads) and not korean


def _detected(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
    return best.encoding if best else None
