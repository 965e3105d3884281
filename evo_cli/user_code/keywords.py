"""Decides whether a user's function gets one vector, or a keyword for each variable."""

import inspect
import keyword
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from evo_cli.core.errors import UserCodeError
from evo_cli.core.settings import Auto
from evo_cli.user_code.placeholders import listed, resembled


def _signature(function: Callable[..., Any], follow_wrapped: bool) -> inspect.Signature | None:
    try:
        return inspect.signature(function, follow_wrapped=follow_wrapped)
    except (TypeError, ValueError):  # compiled functions may have none
        return None


def _named(signature: inspect.Signature) -> list[inspect.Parameter]:
    parameters = signature.parameters.values()
    return [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _takes(signature: inspect.Signature | None, vectors: int, keywords: Iterable[str]) -> bool:
    try:
        if signature:
            signature.bind(*[None] * vectors, **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True


def _spelling(name: str, parameters: Collection[str]) -> str:
    """`wall thickness` may be `wall_thickness` in Python, and `lambda` may be `lambda_`."""
    spelt = re.sub(r"\W+", "_", name) + "_" * keyword.iskeyword(name)
    return spelt if spelt in parameters and name not in parameters else name


def keywords_for(
    function: Callable[..., Any],
    title: str,
    variables: Sequence[str],
    args: Collection[str],
    setting: bool | Auto,
) -> dict[str, str] | None:
    """The keyword for each variable, or None if the function gets a vector."""
    outer = _signature(function, follow_wrapped=False)
    # A decorator with parameters of its own says how it is called. One with *args passes them on.
    signature = outer if outer and _named(outer) else _signature(function, follow_wrapped=True)
    if setting is False or (setting == "auto" and _takes(signature, 1, args)):
        return None
    keywords = {
        name: _spelling(name, signature.parameters if signature else ()) for name in variables
    }
    if both := [name for name in keywords.values() if name in args]:
        raise UserCodeError(f"{title}: {listed(both)} cannot be both a variable and in 'args'.")
    if signature is None or _takes(signature, 0, [*keywords.values(), *args]):
        return keywords
    if signature != outer and _takes(outer, int(setting == "auto"), args):
        # The decorator may supply what is lacking, so only a call can tell.
        return None if setting == "auto" else keywords
    raise UserCodeError(_mismatch(signature, title, list(keywords.values()), args))


def _mismatch(
    signature: inspect.Signature, title: str, variables: list[str], args: Collection[str]
) -> str:
    named = _named(signature)
    by_keyword = [p.name for p in named if p.kind is not p.POSITIONAL_ONLY]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    spare = [name for name in variables if name not in by_keyword]
    faults = []
    for name in (p.name for p in named if p.default is p.empty):
        if name not in by_keyword and name in variables:
            faults.append(f"Its parameter '{name}' cannot be given by name.")
        elif name not in (*variables, *args):
            likely = resembled(name, spare)
            advice = f" Did you mean '{likely}'?" if likely else ""
            faults.append(f"Its parameter '{name}' is neither a variable nor in 'args'.{advice}")
    if not takes_any and (unwanted := [*spare, *(key for key in args if key not in by_keyword)]):
        faults.append(f"It has no keyword for {listed(unwanted)}.")
    return (
        f"{title}({', '.join(signature.parameters)}) cannot be called. It must take one vector, "
        f"or the variables by name: {listed(variables)}. {' '.join(faults)}"
    )


def _parameters_among(function: Callable[..., Any], variables: Sequence[str]) -> list[str]:
    """The parameters that are named as variables, if there are enough for all of them."""
    signature = _signature(function, follow_wrapped=True)
    parameters = [p.name for p in _named(signature)] if signature else []
    if len(parameters) < len(variables):
        return []
    spelt = {_spelling(name, parameters) for name in variables}
    return [name for name in parameters if name in spelt]


def vector_advice(function: Callable[..., Any], variables: Sequence[str]) -> str:
    """For a function that fails on its vector, and has a parameter for each variable."""
    if len(_parameters_among(function, variables)) < len(variables):
        return ""
    return "\nIt was given one vector. To give it the variables by name, set 'keywords: true'."


def vector_doubt(function: Callable[..., Any], variables: Sequence[str]) -> str:
    """`f(a, b=2)` takes a vector as `a`, and may give false values without failing."""
    found = _parameters_among(function, variables)
    if not 1 < len(found) == len(variables):
        return ""
    return (
        f"the function has the parameters {listed(found)}, but it was given all the variables as "
        "one vector, since it can take one. Set 'keywords: true' to give them by name, or "
        "'keywords: false' if a vector is meant."
    )
