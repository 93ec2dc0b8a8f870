"""Refuse a combination in which one choice needs what no other offers."""

from collections.abc import Iterable, Mapping
from typing import Any

from graphscan.data.choice import Choice, built_in
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError

Roles = Mapping[str, Choice | None]  # the score, the search and the time


def check_choices(choices: Iterable[Any], roles: Roles) -> None:
    for choice in choices:
        for need in choice._needs() if isinstance(choice, Choice) else ():
            check_need(_name(choice), need, roles)


def check_need(who: str, need: Need, roles: Roles) -> None:
    role, words = need.trait.role, need.trait.words
    other = roles[role]
    if _is_met(need, roles):
        return
    verb = "use " if other else f"add {role}="
    ways = [verb + _either(names)] if (names := offering(need.trait, roles)) else []
    ways += [need.otherwise] if need.otherwise else []
    given = f", not {other!r}" if other else ""
    raise InputError(f"{who} needs {words}{given}; {'; or '.join(ways)}")


def _is_met(need: Need, roles: Roles) -> bool:
    other = roles[need.trait.role]
    return other._has(need.trait) if other else need.trait is Trait.ONE_RISK


def offering(trait: Trait, roles: Roles) -> list[str]:
    """The names of the built-in choices that always have a trait, and go with the others."""
    offered = (kind for kind in built_in() if trait in kind._offers)
    return [k.__name__ for k in offered if all(_is_met(need, roles) for need in k._requires)]


def _name(choice: Choice) -> str:
    return repr(choice).replace("(...)", "")


def _either(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
