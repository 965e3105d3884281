"""The least that an algorithm could cost: its random draws and its objective calls, alone."""

import numpy as np

from evo_cli.config.load import load_mapping
from evo_cli.core.contracts import RunContext
from evo_cli.engine.run import generator
from evo_cli.native import jit
from evo_cli.native.convention import Arguments, call, invoke, new_batch
from evo_cli.native.kernels import kernel
from evo_cli.operators.sampling import fill_cauchy, fill_normal

BATCH = 100


@kernel
def draws_and_calls(batches, rng, normals, cauchys, uniforms, address, batch):
    for _ in range(batches):
        fill_normal(rng, normals)
        fill_cauchy(rng, cauchys)
        for i in range(uniforms.size):
            uniforms[i] = rng.random()
        call(address, batch)


def floor(objective, evaluations, normals=0, cauchys=0, uniforms=0):
    """A contestant that only draws and evaluates. The counts are per evaluation."""
    plan = load_mapping({"objective": objective}).cells[0].plan
    evaluator = plan.objective.evaluator(plan.problem, RunContext())

    def run(seed):
        rng = generator(0, seed, 0)
        draws = [np.zeros(round(count * BATCH)) for count in (normals, cauchys, uniforms)]
        batch = new_batch(plan.problem.start_points(BATCH, rng), data=evaluator.data)
        arguments = Arguments((evaluations // BATCH, rng, *draws, evaluator.address, batch))
        assert invoke(jit.bind(draws_and_calls, arguments))
        return evaluations, np.nan

    return run
