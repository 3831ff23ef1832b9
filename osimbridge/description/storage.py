"""The converted-model format: a description as versioned JSON (docs/formats.md)."""

import json
import re
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from math import isfinite
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from osimbridge.description.mechanism import Description, Source
from osimbridge.description.muscles import CONTROL_BOUNDS
from osimbridge.errors import ModelError

FORMAT = "osimbridge-model"
VERSION = 1

_hints = cache(get_type_hints)
_NUMBER_LIST = re.compile(r"\[\n((?:\s*-?\d[\d.eE+-]*,?\n)+)\s*\]")


class _Invalid(Exception):
    def __init__(self, where: str, cause: str) -> None:
        self.where, self.cause = where, cause


def _encode(value: Any) -> Any:
    if is_dataclass(value):
        stored = {f.name: _encode(getattr(value, f.name)) for f in fields(value) if f.compare}
        if isinstance(value, Description) and not value.controllers:
            del stored["controllers"]  # So that the first release, which has no such field, can open the file.
        stored = {name: item for name, item in stored.items() if item is not None or name not in CONTROL_BOUNDS}
        return {"type": type(value).__name__, **stored}
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if isinstance(value, float):
        return float(value) if isfinite(value) else str(float(value))
    return value


def dumps(description: Description) -> str:
    """JSON text with one value or one row of numbers a line. Every float reads back bit for bit."""
    document = {"format": FORMAT, "version": VERSION, "model": _encode(description)}
    text = json.dumps(document, indent=1, ensure_ascii=False)
    return _NUMBER_LIST.sub(lambda match: "[" + " ".join(match[1].split()) + "]", text) + "\n"


def _decode_object(data: dict[str, Any], options: tuple[Any, ...], where: str) -> Any:
    classes = {option.__name__: option for option in options if isinstance(option, type) and is_dataclass(option)}
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in classes:
        raise _Invalid(where, f'"type" is {kind!r}, and must be one of: {", ".join(classes) or "(no object here)"}')
    cls, values = classes[kind], {}
    known = {f.name: f for f in fields(cls) if f.compare}
    if extra := sorted(data.keys() - known.keys() - {"type"}):
        raise _Invalid(where, f"a {kind} has no field {extra[0]!r}")
    for name, field in known.items():
        if name in data:
            values[name] = _decode(data[name], _hints(cls)[name], f"{where}.{name}")
        elif field.default is MISSING:
            raise _Invalid(where, f"the field {name!r} is missing")
    try:
        return cls(**values)
    except ValueError as error:
        raise _Invalid(where, str(error)) from None


def _decode(data: Any, hint: Any, where: str) -> Any:
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if isinstance(data, dict):
        return _decode_object(data, options, where)
    for option in options:
        if get_origin(option) is tuple and isinstance(data, list):
            items = get_args(option)
            items = items[:1] * len(data) if items[-1] is Ellipsis else items
            if len(items) != len(data):
                raise _Invalid(where, f"expected {len(items)} values, not {len(data)}")
            return tuple(_decode(item, kind, f"{where}[{i}]") for i, (item, kind) in enumerate(zip(data, items)))
        if get_origin(option) is Literal and data in get_args(option):
            return data
        if option is float and (type(data) is float or data in ("inf", "-inf", "nan")):
            return float(data)
        if option in (float, int) and type(data) is int and abs(data) < 2**31:
            return option(data)
        if option in (str, bool, NoneType) and type(data) is option:
            return data
    raise _Invalid(where, f"{json.dumps(data)[:60]} is not allowed here")


def loads(text: str, file: str = "") -> Description:
    """The description in JSON `text`. `file` is for messages."""
    if not text.strip():
        raise ModelError("the file is empty", file, 1)
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise _Invalid("format", f"this is not a converted model: its format is not {FORMAT!r}")
        if not isinstance(document.get("version"), int | float):
            raise _Invalid("version", f"it must be a number, not {json.dumps(document.get('version'))[:60]}")
        if document.get("version") != VERSION:
            cause = f"this osimbridge reads format version {VERSION}, not {document.get('version')!r}; upgrade it"
            raise _Invalid("version", cause)
        description = _decode(document.get("model"), Description, "model")
    except json.JSONDecodeError as error:
        raise ModelError(f"not valid JSON: {error.msg}", file, error.lineno) from None
    except RecursionError:
        raise ModelError("nested too deeply", file) from None
    except _Invalid as error:
        raise ModelError(error.cause, file, element=error.where) from None
    except ValueError as error:
        raise ModelError(f"not valid JSON: {error}", file) from None
    return replace(description, source=Source((file,) if file else ()))
