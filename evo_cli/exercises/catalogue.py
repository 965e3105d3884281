"""Which exercises there are, and where each comes from. Listing them imports nothing heavy."""

import importlib
import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from evo_cli.core.errors import ConfigError, excerpt, suggest

if TYPE_CHECKING:
    from evo_cli.exercises.sheet import Sheet

LITERATURE = {
    "ES chapter": "chapter 8, “Evolučné stratégie”, in Slovak",
    "ES slides": "Piotr Lipiński, “Algorytmy ewolucyjne”, in Polish",
    "EP survey": "“Еволюційне програмування”, in Ukrainian",
    "GA tutorial": "“Genetické algoritmy”, in Czech",
    "Yao, Liu and Lin": "“Evolutionary programming made faster”, 1999",
}


class Exercise(NamedTuple):
    name: str
    module: str  # has a function of the exercise's name
    title: str
    text: str  # a key of LITERATURE
    place: str

    @property
    def source(self) -> str:
        return f"{self.text} ({LITERATURE[self.text]}): {self.place}"

    @property
    def function(self) -> Callable[["Sheet"], None]:
        module = importlib.import_module(f"{__package__}.{self.module}")
        function: Callable[[Sheet], None] = getattr(module, self.name.replace("-", "_"))
        return function

    @property
    def question(self) -> list[str]:
        """The paragraphs of the function's docstring."""
        paragraphs = (inspect.getdoc(self.function) or "").split("\n\n")
        return [" ".join(paragraph.split()) for paragraph in paragraphs]


CHAPTER, SLIDES, SURVEY, TUTORIAL, PAPER = LITERATURE
# fmt: off
_ROWS = [
    ("one-fifth-rule", "step_size", "The 1/5 rule against a fixed step",
     CHAPTER, "example 8.1"),
    ("rosenbrock", "covariance", "Covariance and crossover in a curved valley",
     CHAPTER, "example 8.2"),
    ("landscapes", "covariance", "Covariance and crossover on other landscapes",
     CHAPTER, "the discussion in example 8.2"),
    ("worked-child", "ellipse_geometry", "One child, step by step",
     CHAPTER, "section 8.5"),
    ("bit-flips", "bit_mutation", "What flipping bits does to a number",
     CHAPTER, "section 8.3 and figure 8.3"),
    ("samplers", "randomness", "Normal and logistic random numbers",
     CHAPTER, "section 8.3, algorithms 8.3 and 8.4"),
    ("sphere-and-corridor", "step_size", "The best step size, beside the theory",
     CHAPTER, "section 8.2, on Rechenberg's two models"),
    ("ridge", "step_size", "Where the 1/5 rule freezes",
     CHAPTER, "figure 8.5"),
    ("ellipses", "evolved_ellipses", "The shapes of three kinds of mutation",
     CHAPTER, "figures 8.8 and 8.10"),
    ("comma-and-plus", "selection", "Comma, plus and selection pressure",
     CHAPTER, "section 8.4"),
    ("lifespan", "families", "Lifespan, family size and recombination",
     SLIDES, "the lecture on ES(μ, λ, ρ, κ)"),
    ("ep-variants", "programming", "The forms of evolutionary programming",
     SURVEY, "section 2"),
    ("yao-table", "yao", "Classical against fast EP on 23 functions",
     PAPER, "the tables of CEP and FEP"),
    ("automaton", "prediction", "Automata that predict",
     CHAPTER, "section 8.6 and table 8.1"),
    ("ga-steps", "genetic_steps", "One generation of a GA, step by step",
     TUTORIAL, "sections 2 and 3"),
    ("water-volume", "one_variable", "Where water is densest",
     TUTORIAL, "example 1"),
    ("beer-can", "one_variable", "The can of least surface",
     TUTORIAL, "example 2"),
    ("least-squares", "one_variable", "Least squares and the mean",
     TUTORIAL, "example 3"),
    ("twelve-minima", "scaling", "Twelve minima, and what scaling changes",
     TUTORIAL, "the tasks that end section 3"),
    ("symbolic-solution", "formulas", "Evolving the solution of an equation",
     TUTORIAL, "section 1"),
    ("kepler", "formulas", "Kepler's third law from six planets",
     TUTORIAL, "the introduction"),
    ("tour", "tours", "The shortest round trip",
     CHAPTER, "section 8.1, on Herdy's strategy"),
    ("shifted-centre", "variation", "Mutating around a shifted centre",
     CHAPTER, "section 8.7"),
    ("mutation-and-crossover", "variation", "Mutation against crossover on linear systems",
     SURVEY, "its account of Fogel and Atmar's experiment"),
    ("networks", "networks", "Neural networks: weights and topology",
     CHAPTER, "section 8.6"),
    ("selection-ratio", "population_sizes", "One parent for seven children",
     CHAPTER, "section 8.4"),
    ("offspring-speed-up", "population_sizes", "What more children gain",
     SURVEY, "section 2.2"),
    ("ga-on-rosenbrock", "valley", "A genetic algorithm in a curved valley",
     CHAPTER, "section 8.5"),
    ("schemata", "schema_theorem", "The schema theorem",
     TUTORIAL, "section 2"),
    ("convergence-theorem", "convergence_theorem", "The theorem of global convergence",
     CHAPTER, "the end of section 8.3"),
    ("tutorial-blanks", "tutorial_blanks", "The tutorial's blanks",
     TUTORIAL, "sections 1 and 3"),
    ("chapter-figures", "chapter_figures", "Three figures, and what they show",
     CHAPTER, "figures 8.1, 8.4 and 8.11"),
]
# fmt: on
EXERCISES = {row[0]: Exercise(*row) for row in _ROWS}
NUMBERS = {name: number for number, name in enumerate(EXERCISES, 1)}
LONGEST = "yao-table"  # two fifths of all the work


def choose(names: Sequence[str]) -> list[Exercise]:
    """By name or by number. No names means all."""
    from evo_cli.core.settings import canonical_name

    numbered = {str(number): name for name, number in NUMBERS.items()}
    wanted = {name: numbered.get(name) or canonical_name(name) for name in names or EXERCISES}
    faults = [
        f"there is no exercise {excerpt(typed)}. {suggest(name, EXERCISES)}"
        for typed, name in wanted.items()
        if name not in EXERCISES
    ]
    if faults:
        raise ConfigError("\n".join(faults))
    return [EXERCISES[name] for name in dict.fromkeys(wanted.values())]
