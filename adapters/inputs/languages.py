"""Spells booleans, lists and text as the language of a template does."""

import json
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from .fields import Field, Misfit, Part

_BY_SUFFIX = {".yml": "yaml", ".jsonc": "json", ".json5": "json", ".nml": "namelist"}
_BY_CONTENT = {
    "json": re.compile(r'\A\W{0,20}\{\s*"[^"\n]*"\s*:'),
    "foam": re.compile(r"^FoamFile\b", re.MULTILINE),
    "xml": re.compile(r"\A\W?<\?xml"),
}
_LOWER_CASE = ("json", "toml", "yaml", "xml", "foam", "lua", "js", "jl", "m", "java", "cpp", "rb")
_BOOLEANS = dict.fromkeys(_LOWER_CASE, ("false", "true")) | {
    "namelist": (".false.", ".true."),
    "r": ("FALSE", "TRUE"),
    "geo": ("0", "1"),
}
_DATA = ("json", "toml", "yaml")
# Comments and strings. One that is still open at the end of the text matches a named group.
_STRINGS = r'"(?:[^"\\]|\\.)*(?:"|(?P<double>\\?\Z))' + r"|'[^']*(?:'|(?P<single>\Z))"
_TOKENS = {
    "json": re.compile(r'//[^\n]*|"(?:[^"\\]|\\.)*(?:"|(?P<double>\\?\Z))', re.DOTALL),
    "toml": re.compile(
        r'#[^\n]*|"""(?:[^\\]|\\.)*?(?:"""|(?P<double3>\Z))'
        + r"|'''.*?(?:'''|(?P<single3>\Z))|"
        + _STRINGS,
        re.DOTALL,
    ),
    "yaml": re.compile(rf"(?<!\S)#.*|(?:^ *|[:-] +|[\[{{,] *)(?:{_STRINGS})"),
}
_STARTS_VALUE = re.compile(r"(?:[:=,\[]|^\s*-)\s*\Z")
_ENDS_VALUE = re.compile(r"[ \t]*(?:[,\]}\r\n]|\Z)|[ \t]+#")
_YAML_BLOCK = re.compile(
    r"^( *)[^\n#]*[:-] +[|>][-+\d]*\s*\n(?:\1 [^\n]*\n|\r?\n)*\1 [^\n]*\Z", re.M
)
_YAML_PLAIN = re.compile(r"(?!(?:yes|no|on|off|null)\Z)[\w./][\w./ +-]*", re.IGNORECASE)


def language_of(name: str, text: str) -> str:
    """The language that a template is written in, or "" if it is none of those known here."""
    suffix = Path(name.lower().removesuffix(".j2")).suffix
    if (language := _BY_SUFFIX.get(suffix, suffix[1:])) in _BOOLEANS:
        return language
    return next((language for language, sign in _BY_CONTENT.items() if sign.search(text)), "")


def spelt(value: Any, language: str) -> str:
    if isinstance(value, bool) and language:
        return _BOOLEANS[language][value]
    if isinstance(value, float) and language == "yaml":
        return re.sub(r"^(-?\d+)e", r"\1.0e", str(value))  # YAML 1.1 takes 1e-05 for text
    if isinstance(value, list | tuple | dict) and language in _DATA:
        return _literal(value, language)
    return str(value)


def _literal(value: Any, language: str) -> str:
    if isinstance(value, dict):
        sign = " = " if language == "toml" else ": "
        pairs = (_quoted(str(key)) + sign + _literal(item, language) for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_literal(item, language) for item in value) + "]"
    return _quoted(value) if isinstance(value, str) else spelt(value, language)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def with_text_quoted(parts: list[Part], language: str) -> str:
    """The file, with each text value escaped if it is within quotes, and quoted if it needs it."""
    done, before = [], ""
    for part, after in zip(parts, [*parts[1:], ""], strict=True):
        text = part if isinstance(part, str) else part.text
        if isinstance(part, Field) and part.is_lookup and isinstance(part.value, str):
            if language == "xml":
                text = escape(text, {'"': "&quot;", "'": "&apos;"})
            elif language in _DATA:
                quote, before = _open_quote(before, language)
                text = _in_place(part, language, quote, before, after)
        done.append(text)
        before += text
    return "".join(done)


def _open_quote(before: str, language: str) -> tuple[str, str]:
    """The kind of string that is open, and as much of the text as later fields need to see."""
    if language == "yaml":
        before = before[-10_000:]
        if ("|" in before or ">" in before) and _YAML_BLOCK.search(before):
            return "block", before
    start = before.rfind("\n") + 1 if language == "yaml" else 0
    last = [None, *_TOKENS[language].finditer(before[start:])][-1]
    if not last:
        return "", before
    return last.lastgroup or "", before if language == "yaml" else before[last.start() :]


def _in_place(field: Field, language: str, quote: str, before: str, after: Part) -> str:
    text, line = field.text, before[before.rfind("\n") + 1 :]
    if quote.startswith("double"):
        return _quoted(text)[1:-1]
    if quote == "block":
        return text.replace("\n", "\n" + " " * (len(line) - len(line.lstrip())))
    if quote:
        if "\n" in text or (language == "toml" and "'" in text):
            raise Misfit(field, f"gives {text!r}. Put it between double quotes, not single ones.")
        return text.replace("'", "''")
    is_whole = _STARTS_VALUE.search(line if language == "yaml" else before[-1000:])
    if not is_whole or not isinstance(after, str) or not _ENDS_VALUE.match(after):
        return text
    try:
        json.loads(text)  # a choice such as "true" or "[1, 2]" is a value already
    except ValueError:
        is_quoted = len(text) > 1 and text[0] == text[-1] == "'"
        if not is_quoted and not (language == "yaml" and _YAML_PLAIN.fullmatch(text)):
            return _quoted(text)
    return text
