"""One file per algorithm, each in the same order: source, settings, state, ask, tell."""

from typing import TYPE_CHECKING

from evo_cli.core.registry import Registry

if TYPE_CHECKING:
    from evo_cli.core.contracts import Algorithm
    from evo_cli.core.problem import Kind

ALGORITHMS: Registry["Algorithm"] = Registry(
    __name__,
    {
        "one-plus-one": "one_plus_one:OnePlusOne",
        "es": "es:EvolutionStrategy",
        "cma-es": "cma_es:CmaEs",
        "standard-ep": "ep:StandardEp",
        "meta-ep": "ep:MetaEp",
        "r-meta-ep": "ep:CorrelatedMetaEp",
        "cep": "ep:ClassicalEp",
        "fep": "ep:FastEp",
        "ifep": "ep:ImprovedFastEp",
        "ga": "ga:GeneticAlgorithm",
        "permutation-es": "permutation_es:PermutationEs",
        "fsm-ep": "fsm_ep:FsmEp",
        "gp": "gp:GeneticProgramming",
        "random-search": "random_search:RandomSearch",
    },
)

# Algorithms that a key other than `name` stands for.
ALGORITHM_SOURCES: Registry["Algorithm"] = Registry(__name__, {"python": "external:External"})

DEFAULT_ALGORITHMS: dict["Kind", str] = {
    "real": "cma-es",
    "bits": "ga",
    "tour": "permutation-es",
    "machine": "fsm-ep",
    "tree": "gp",
}
