"""Evolutionary programming of neural networks: weights and topology mutate, and nothing crosses.

The idea is that of section 8.6 of the chapter, which gives no formulas. These are our own.
"""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.population import Population, copy, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Count, Off, Share, Size
from evo_cli.core.stop import Generations
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators import selection
from evo_cli.operators.restart import Patience, has_stalled, new_patience
from evo_cli.structures.networks import variation
from evo_cli.structures.networks.encoding import (
    FIELDS,
    HEAD,
    SLOTS,
    links_of,
    network_width,
    weight_count,
)

Nodes = Annotated[int, Field(ge=0, le=limits.HIDDEN_NODES)]
LEAST_PROGRESS = 0.01  # smaller relative gains do not put off a restart
LEAST_STEP = 0.01  # times the parent's root mean square error, in scaled units
EXACT = 1e-12  # such an error is put down to rounding


class NetworkEp(Algorithm):
    """Evolutionary programming of a neural network's weights and topology."""

    population: Size = Field(5, description="The number of parents. Each has one child.")
    opponents: Size | Literal["all"] = Field(
        10,
        description="How many opponents each network meets in the tournament. With all, the best "
        "networks simply survive.",
    )
    hidden: Nodes = Field(
        1, description="How many hidden nodes the first networks have, all in one layer."
    )
    max_hidden: Nodes = Field(8, description="The most hidden nodes that a network may grow to.")
    topology_rate: Share = Field(
        0.3,
        description="The chance that a mutation adds or removes a node or a link. With 0, only the "
        "weights change.",
    )
    deletions: Share = Field(
        0.5,
        description="Of the mutations that add or remove a node or a link, the share that remove "
        "one.",
    )
    growth_delay: Generations = Field(
        50,
        description="Add nodes and links only after this many generations in which the error has "
        "not improved by 1%.",
    )
    parsimony: Share = Field(
        0.0005,
        description="A penalty for large networks. In selection, each weight adds this share to "
        "the network's error.",
    )
    momentum: Share = Field(
        0.7,
        description="The chance that a mutation also moves the weights further in the direction in "
        "which they last moved.",
    )
    restart: Count | Off = Field(
        1000,
        description="Start afresh after this many generations in which the error has not improved "
        "by about 1%.",
    )

    kinds = ("network",)

    def check(self, problem: Problem) -> None:
        if self.hidden > self._slots:
            raise SettingError(
                "hidden" if "hidden" in self.model_fields_set else "max_hidden",
                f"'hidden' ({self.hidden}) is more than 'max_hidden' ({self.max_hidden}). "
                "Lower the one or raise the other.",
            )
        grows = self.topology_rate > 0 and self.deletions < 1
        if grows and self.restart != "none" and self.restart <= self.growth_delay:
            raise SettingError(
                "restart" if "restart" in self.model_fields_set else "growth_delay",
                f"no network could ever grow, as the search starts afresh ('restart' is "
                f"{self.restart}) before 'growth_delay' ({self.growth_delay}) is over. Lower the "
                "delay or raise 'restart'.",
            )

    @property
    def _slots(self) -> int:
        return self.max_hidden if self.topology_rate else self.hidden

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return self.population, self.population

    def footprint(self, problem: Problem) -> int:
        return 3 * self.population * (network_width(problem.dimension, self._slots) + 8)

    def start(self, problem: Problem, rng: Rng) -> "State":
        mu, width = self.population, network_width(problem.dimension, self._slots)
        pool = new_population(problem, 2 * mu, width)
        pool.points[:, SLOTS] = self._slots
        for row in pool.points[:mu]:
            variation.draw_network(links_of(row), self.hidden, rng)
        return State(
            pool=pool,
            parents=section(pool, 0, mu),
            children=section(pool, mu, 2 * mu),
            weighed=pool._replace(values=np.zeros(2 * mu)),
            workspace=selection.new_workspace(2 * mu, mu, width),
            patience=new_patience(self.restart),
            restarting=np.zeros(1, np.int64),
            nodes=self._slots + 1,
            hidden=self.hidden,
            opponents=0 if self.opponents == "all" else self.opponents,
            topology_rate=self.topology_rate,
            deletions=self.deletions,
            growth_delay=self.growth_delay,
            momentum=self.momentum,
            weight_cost=math.log1p(self.parsimony),
            unit=problem.data.unit,
        )


class State(NamedTuple):
    pool: Population  # the parents, then the children
    parents: Population
    children: Population
    weighed: Population  # the pool, with the logarithms of its errors plus the cost of its weights
    workspace: selection.Workspace
    patience: Patience
    restarting: Ints  # one number: whether the next children are new, and replace all parents
    nodes: int
    hidden: int
    opponents: int
    topology_rate: float
    deletions: float
    growth_delay: int
    momentum: float
    weight_cost: float
    unit: float  # of the values: an error of 1 in the scaled target, squared


@kernel(inline=True)
def _step(error: float, rng: Rng) -> float:
    """Log-uniform up to 1, from a least step that shrinks with the scaled error."""
    return math.pow(LEAST_STEP * min(math.sqrt(error), 1.0), rng.random())


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parents, children = state.parents, state.children.points
    may_grow = state.patience[0].waited >= state.growth_delay
    for k in range(children.shape[0]):
        copy(parents.points[k], children[k])
        net: Floats = children[k][HEAD:].reshape((state.nodes, -1, FIELDS))
        if state.restarting[0]:
            variation.draw_network(net, state.hidden, rng)
            continue
        sigma = _step(parents.values[k] / state.unit, rng)
        mutated = rng.random() < state.topology_rate and variation.mutate_topology(
            net, sigma, state.deletions, may_grow, rng
        )
        if not mutated:
            variation.mutate_weights(net, weight_count(children[k]), sigma, state.momentum, rng)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    pool, workspace, weighed = state.pool, state.workspace, state.weighed.values
    mu, least, best = state.parents.size[0], math.inf, math.inf
    first = mu * state.restarting[0]
    for i in range(first, 2 * mu):
        workspace.rows[i - first], error = i, pool.values[i] / state.unit
        weighed[i] = np.log(error) + state.weight_cost * weight_count(pool.points[i])
        least, best = min(least, error), min(best, weighed[i])
    selection.select_survivors(state.weighed, workspace, 2 * mu - first, mu, state.opponents, rng)
    selection.keep_members(pool, workspace, mu)
    state.restarting[0] = has_stalled(state.patience, np.floor(best / LEAST_PROGRESS))
    return CONVERGED if least <= EXACT**2 else GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return math.nan
