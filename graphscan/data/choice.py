"""The base of the small frozen objects that define a scan."""

import dataclasses
import datetime
import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, ClassVar, dataclass_transform

import numpy as np

from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
class Choice:
    """Subclasses become frozen dataclasses that print, compare and save by their arguments."""

    _named: ClassVar[dict[str, type["Choice"]]] = {}
    _offers: ClassVar[Set[Trait]] = frozenset()  # whatever its arguments

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, repr=False, eq=False)(cls)
        Choice._named.setdefault(cls.__name__, cls)

    @classmethod
    def _is_built_in(cls) -> bool:
        return cls.__module__.startswith("graphscan.")

    def _has(self, trait: Trait) -> bool:
        return trait in self._offers

    def _needs(self) -> Iterable[Need]:
        """What the other choices of a scan must offer."""
        return ()

    def _arguments(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields}

    def __repr__(self) -> str:
        shown = []
        for name, parameter in inspect.signature(type(self)).parameters.items():
            value = getattr(self, name)
            plain = value is None or isinstance(value, str | numbers.Real | Choice)
            short = plain or (isinstance(value, tuple) and len(value) <= 8)
            text = (
                repr(value.item() if isinstance(value, np.generic) else value) if short else "..."
            )
            if parameter.default is parameter.empty:
                shown.append(text)
            elif not short or value != parameter.default:
                shown.append(f"{name}={text}")
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and encode(self) == encode(other)

    def __hash__(self) -> int:
        return hash(type(self))


def encode(value: Any) -> Any:
    """A choice, a label or a number in JSON's types. What has no form there becomes its text."""
    if isinstance(value, Choice):
        arguments = {name: encode(item) for name, item in value._arguments().items()}
        return {"name": type(value).__name__, **arguments}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime.date):
        return {"datetime" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
    if hasattr(value, "start_time") and hasattr(value, "ordinal"):
        return {"period": [str(value.start_time), value.freqstr]}
    if isinstance(value, frozenset):
        return {"set": sorted(map(encode, value), key=repr)}
    if hasattr(value, "columns"):
        value = dict(zip(value.index, value.to_numpy(), strict=True))
    if isinstance(value, Mapping) or hasattr(value, "items"):
        return {"items": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray | list | tuple | range):
        return [encode(item) for item in value]
    return str(value)


def _period(start_and_frequency: list[str]) -> Any:
    import pandas as pd

    return pd.Period(*start_and_frequency)


_TAGGED: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "date": datetime.date.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
    "period": _period,
    "set": lambda items: frozenset(decode(items)),
    "items": lambda items: dict(decode(items)),
}


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(decode(item) for item in value)
    if not isinstance(value, dict):
        return value
    if "name" not in value:
        ((tag, content),) = value.items()
        return _TAGGED[tag](content)
    if value["name"] not in Choice._named:
        raise InputError(f"the saved settings name {value['name']!r}, which this version lacks")
    arguments = {name: decode(item) for name, item in value.items() if name != "name"}
    return Choice._named[value["name"]](**arguments)
