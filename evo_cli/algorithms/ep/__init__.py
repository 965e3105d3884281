"""Evolutionary programming on real vectors: six forms, one state and one generation."""

from evo_cli.algorithms.ep.forms import (
    ClassicalEp,
    CorrelatedMetaEp,
    FastEp,
    ImprovedFastEp,
    MetaEp,
    StandardEp,
)

__all__ = ["ClassicalEp", "CorrelatedMetaEp", "FastEp", "ImprovedFastEp", "MetaEp", "StandardEp"]
