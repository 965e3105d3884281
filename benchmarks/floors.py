"""The least that an algorithm could cost: its random draws and its objective calls, alone."""

import numpy as np

from evo_cli.config.load import load_mapping
from evo_cli.core import jit
from evo_cli.core.contracts import RunContext
from evo_cli.core.kernels import kernel
from evo_cli.core.tables import Table, invoke
from evo_cli.engine.evaluation import call_with
from evo_cli.engine.records import new_calls
from evo_cli.engine.run import generator
from evo_cli.operators.sampling import CAUCHY, fill, fill_normal

BATCH = 100


@kernel
def draws_and_calls(batches, rng, normals, cauchys, uniforms, points, values, g, calls):
    for _ in range(batches):
        fill_normal(rng, normals)
        fill(rng, CAUCHY, cauchys)
        for i in range(uniforms.size):
            uniforms[i] = rng.random()
        call_with(calls.address, points, values, g, 0, calls)


def floor(objective, evaluations, normals=0, cauchys=0, uniforms=0):
    """A contestant that only draws and evaluates. The counts are per evaluation."""
    plan = load_mapping({"objective": objective}).cells[0].plan
    calls = new_calls(plan.objective.evaluator(plan.problem, RunContext()))

    def run(seed):
        rng = generator(0, seed, 0)
        draws = [np.zeros(round(count * BATCH)) for count in (normals, cauchys, uniforms)]
        batch = plan.problem.start_points(BATCH, rng), np.zeros(BATCH), np.zeros((BATCH, 0))
        table = Table((evaluations // BATCH, rng, *draws, *batch, calls))
        assert invoke(jit.bind(draws_and_calls, table))
        return evaluations, np.nan

    return run
