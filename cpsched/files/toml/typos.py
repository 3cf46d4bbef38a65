"""Slips in typed TOML that can mean only one thing, put right line for line."""

import json
import re

_TOKEN = re.compile(
    r"""(?P<kept> \"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5} | '[^'\n]*' | \#[^\n]*
                | \d{4}-\d\d-\d\d[Tt\ ]\d[-+\d:.Zz]* )
      | (?P<string> "(?:\\[^\n]|[^"\\\n])*" )
      | ["“”„＂](?P<curly>[^"“”＂\n]*)["“”＂]
      | [‘’](?P<single>[^\n]*?)[‘’'](?!\w)
      | (?<![\w.:+-]) (?P<bare> \d{1,3}[:：]\d\d(?:[:：]\d\d)?(?:\ ?[AaPp][Mm])?
                              | \d\d?h\d\d | 0\d+(?:\.\d\d)? )
            (?=[^\S\n]*(?:[,，\]}\#\n]|\Z))
      | (?<![\w.-]) (?P<truth> True|TRUE|False|FALSE ) (?=[^\S\n]*(?:[,}\#\n]|\Z))
      | (?P<mark> [\xa0\u2009\u200b\u202f\u3000＝，［］] )
    """,
    re.VERBOSE | re.DOTALL,
)
_MARKS = {"＝": "=", "，": ",", "［": "[", "］": "]"}
_DECIMAL_COMMA = re.compile(r"([ \t]*[\w.-]+[ \t]*=[ \t]*-?\d+),(\d\d?|\d{4,})([ \t]*(?:#.*)?)")
_PATH = re.compile(r'"[^"\\]*(\\[^"\\]+)+\.(toml|csv|py)"', re.IGNORECASE)
_VALID_TIME = re.compile(r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d", re.ASCII)


def retyped(text: str) -> str:
    """The text as it was meant. Valid TOML stays as it is, but for single backslashes in a file's path."""
    text = _TOKEN.sub(_retyped_token, text)
    if '"""' in text or "'''" in text:
        return text
    lines = ((line, _DECIMAL_COMMA.fullmatch(line)) for line in text.split("\n"))
    return "\n".join(f"{match[1]}.{match[2]}{match[3]}" if match else line for line, match in lines)


def likely_mend(line: str, cause: str) -> str:
    """What would probably mend a line that is not valid."""
    value = line.partition("=")[2].strip()
    if "twice" in cause or "overwrite" in cause:
        return "Give each key and table once. An entry that repeats has double brackets, as in [[blockage]]."
    if re.match(r"-?\d+,\d", value):
        return "Write numbers with a decimal point, and nothing between the thousands."
    if "\\" in value:
        return "Write / for \\, or put the text in single quotes."
    if re.match(r"(?i)(yes|no)\b", value):
        return "Write true or false."
    if value.count('"') % 2 or value.count("[") != value.count("]"):
        return "Close every quote and bracket."
    if re.match(r"\[?\s*[^\W\d]", value):
        return 'Put text in quotes, as in station = "Jinan West".'
    return "" if value else "Write each setting as key = value, and each table as [name]."


def _retyped_token(match: re.Match[str]) -> str:
    token, kind = match[0], match.lastgroup
    if kind == "string" and _PATH.fullmatch(token):
        return token.replace("\\", "\\\\")  # Else the \b of "rules\base.toml" is a backspace.
    if kind in ("curly", "single") or (kind == "bare" and not _VALID_TIME.fullmatch(token)):
        return json.dumps(match[kind], ensure_ascii=False)
    if kind == "truth":
        return token.lower()
    return _MARKS.get(token, " ") if kind == "mark" else token
