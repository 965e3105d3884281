"""The work of `evo run rosenbrock` as a lean NumPy script: one array step a generation."""

import numpy as np

MU, LAMBDA = 15, 100
VARIANTS = {"full": (1, 1), "no-covariance": (0, 1), "no-crossover": (1, 0), "neither": (0, 0)}


def generations_to_target(rng, rotate, cross):
    parents = np.column_stack(
        [rng.uniform(-100, 100, (MU, 2)), np.full((MU, 2), 3.0), np.zeros(MU)]
    )
    for generation in range(1, 5001):
        first = rng.integers(MU, size=LAMBDA)
        children = parents[first]
        if cross:
            mates = parents[(first + rng.integers(1, MU, size=LAMBDA)) % MU]
            children[:, :2] = np.where(rng.random((LAMBDA, 2)) < 0.5, children[:, :2], mates[:, :2])
            children[:, 2:] = 0.5 * (children[:, 2:] + mates[:, 2:])
        draws = rng.standard_normal((LAMBDA, 5 + rotate))
        children[:, 2:4] *= np.exp(0.5946 * draws[:, :1] + 0.5 * draws[:, 1:3])
        steps = children[:, 2:4] * draws[:, 3:5]
        if rotate:
            angles = children[:, 4] + 0.0873 * draws[:, 5]
            children[:, 4] = angles = np.where(
                abs(angles) > np.pi, np.sign(angles) * 2 * np.pi - angles, angles
            )
            steps = (steps.view(complex)[:, 0] * np.exp(1j * angles)).view(float).reshape(-1, 2)
        children[:, :2] += steps
        values = 100 * (children[:, 1] - children[:, 0] ** 2) ** 2 + (children[:, 0] - 1) ** 2
        order = np.argsort(values)
        if values[order[0]] <= 1e-6:
            return generation
        parents = children[order[:MU]]
    return None


if __name__ == "__main__":
    for label, variant in VARIANTS.items():
        runs = [generations_to_target(np.random.default_rng([1, k]), *variant) for k in range(100)]
        solved = [generations for generations in runs if generations]
        print(label, len(solved), np.median(solved))
