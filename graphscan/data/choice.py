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

_NAMED: dict[str, type["Choice"]] = {}
_OWN_NAME = "name="  # the saved key of an argument called name, since that key holds the class's


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
class Choice:
    """Subclasses become frozen dataclasses that print, compare and save by their arguments."""

    _offers: ClassVar[Set[Trait]] = frozenset()  # whatever its arguments
    _requires: ClassVar[tuple[Need, ...]] = ()  # likewise
    _hooks: ClassVar[tuple[str, ...]] = ()  # the public methods that a user's subclass defines

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, repr=False, eq=False)(cls)
        for name, value in _former_values(cls).items():
            setattr(cls, name, value)  # which an old pickle falls back on
        _NAMED[cls._saved_name()] = cls

    @classmethod
    def _is_built_in(cls) -> bool:
        return cls.__module__.startswith("graphscan.")

    @classmethod
    def _saved_name(cls) -> str:
        """A user's class never passes for a built-in one of the same name."""
        return cls.__name__ if cls._is_built_in() else f"{cls.__module__}.{cls.__name__}"

    @classmethod
    def _uses_hooks(cls, caller: str) -> bool:
        """Whether the hooks are in use: a built-in choice replaces the method that calls them."""
        *replacing, base = (each for each in cls.__mro__ if caller in vars(each))
        ignored = [hook for hook in cls._hooks if hook in vars(cls)]
        if ignored and replacing and replacing[0]._is_built_in():  # type: ignore[attr-defined]
            raise TypeError(
                f"{replacing[0].__name__} never calls {ignored[0]}; "
                f"derive {cls.__name__} from graphscan.{base.__name__} instead"
            )
        return not replacing and not cls._is_built_in()

    def _has(self, trait: Trait) -> bool:
        return trait in self._offers

    def _needs(self) -> Iterable[Need]:
        """What the other choices of a scan must offer."""
        return self._requires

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


def built_in(base: type[Choice] = Choice) -> list[Any]:
    """The classes that a user can choose, by name. Defining one is all that registers it."""
    kinds = [kind for kind in _NAMED.values() if kind._is_built_in() and issubclass(kind, base)]
    bases = {parent for kind in kinds for parent in kind.__bases__}
    return sorted(set(kinds) - bases, key=lambda kind: kind.__name__)


def is_choice(name: str) -> bool:
    return name in _NAMED


def added(default: Any, formerly: Any = ...) -> Any:
    """A field that the first release lacks. What was stored without it gets the value
    `formerly`, or else the default. That value is not saved, so a file that uses nothing new opens
    in any release."""
    metadata = {"formerly": default if formerly is ... else formerly}
    return dataclasses.field(default=default, hash=False, metadata=metadata)


def _former_values(kind: Any) -> dict[str, Any]:
    return {
        f.name: f.metadata["formerly"] for f in dataclasses.fields(kind) if "formerly" in f.metadata
    }


def saved_fields(instance: Any) -> dict[str, Any]:
    values = ((field, getattr(instance, field.name)) for field in dataclasses.fields(instance))
    return {
        field.name: value
        for field, value in values
        if field.init and not ("formerly" in field.metadata and value == field.metadata["formerly"])
    }


def encode(value: Any) -> Any:
    """A choice, a label or a number in JSON's types. What has no form there becomes its text."""
    if isinstance(value, Choice):
        arguments = {name: encode(item) for name, item in saved_fields(value).items()}
        arguments = {_OWN_NAME if k == "name" else k: item for k, item in arguments.items()}
        return {"name": value._saved_name(), **arguments}
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime.date):
        return {"datetime" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
    if isinstance(value, datetime.timedelta):
        return {"seconds": value.total_seconds()}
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
    "seconds": lambda seconds: datetime.timedelta(seconds=seconds),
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
    arguments = {name: decode(item) for name, item in value.items() if name != "name"}
    arguments = {"name" if k == _OWN_NAME else k: item for k, item in arguments.items()}
    kind = _class_named(value["name"])
    return kind(**_former_values(kind) | arguments)


def _class_named(name: str) -> type[Choice]:
    """A user's class is found even if it has moved, as from a script to a module."""
    if name in _NAMED:
        return _NAMED[name]
    for kind in reversed(_NAMED.values()):
        if not kind._is_built_in() and kind.__name__ == name.rpartition(".")[2]:
            return kind
    raise InputError(
        f"the saved settings name {name!r}, which this version lacks; "
        "if it is a class of your own, import it first"
    )
