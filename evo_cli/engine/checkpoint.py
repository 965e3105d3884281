"""A run's arrays and generators as bytes: NumPy's .npz format, with no pickles."""

import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from evo_cli.core.kernels import Rng, np


def _arrays(value: Any) -> Iterator[Any]:
    """Each array within nested tuples, as a flat view of its bytes."""
    if isinstance(value, np.ndarray):
        yield value.view(np.ndarray).reshape(-1).view(np.uint8)
    elif isinstance(value, tuple):
        for item in value:
            yield from _arrays(item)


def _without_trailing_zeros(content: Any) -> Any:
    """Buffers are sized for the largest population, and most of them may never be touched."""
    used = content[::-1] != 0
    return content[: content.size - used.argmax()] if used.any() else content[:0]


def save(records: tuple[Any, ...], generators: Sequence[Rng]) -> bytes:
    states = json.dumps([rng.bit_generator.state for rng in generators], default=np.ndarray.tolist)
    file = io.BytesIO()
    np.savez(file, *map(_without_trailing_zeros, _arrays(records)), generators=np.array(states))
    return file.getvalue()


def restore(saved: bytes, records: tuple[Any, ...], generators: Sequence[Rng]) -> None:
    """Fill freshly made `records` in place, which keeps their views of one another."""
    with np.load(io.BytesIO(saved), allow_pickle=False) as archive:
        for number, target in enumerate(_arrays(records)):
            content = archive[f"arr_{number}"]
            target[: content.size] = content
            if target[content.size :].any():
                target[content.size :] = 0
        for rng, state in zip(generators, json.loads(str(archive["generators"])), strict=True):
            rng.bit_generator.state = state
