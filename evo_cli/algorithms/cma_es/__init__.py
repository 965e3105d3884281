"""CMA-ES, the default algorithm for real vectors. Start reading at `algorithm`."""

from evo_cli.algorithms.cma_es.algorithm import CmaEs

__all__ = ["CmaEs"]
