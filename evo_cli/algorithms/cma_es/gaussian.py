"""The search distribution and its update.

Hansen, The CMA Evolution Strategy: A Tutorial (arXiv 1604.00772), whose equations are numbered
here. A point is x = m + σ·s∘y with y ~ N(0, C): the scales s keep the variables' units out of C.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from evo_cli.algorithms.cma_es.algebra import add, dot, eigen
from evo_cli.core.settings import position
from evo_cli.native.kernels import Floats, Ints, Rng, Scalars, flat, kernel, np, scalars
from evo_cli.operators.sampling import fill_normal

Covariance: TypeAlias = Literal["full", "diagonal", "none"]
FULL, DIAGONAL, NONE = range(3)
UNEVEN_VARIANCES = 1e8  # beyond this ratio, the diagonal of C moves into the scales
FAR_VARIANCE = 1e30  # and so it does this far from 1, long before squares overflow


@dataclass
class Strategy:
    """The step size, and the constants of one search."""

    sigma: float = 1.0
    condition: float = 1.0  # of C
    generation: int = 0
    lambda_: int = 0
    gap: int = 1  # generations between decompositions
    mu_eff: float = 0.0
    c_sigma: float = 0.0
    d_sigma: float = 0.0
    c_c: float = 0.0
    c_1: float = 0.0
    c_mu: float = 0.0
    chi_n: float = 0.0


class Gaussian(NamedTuple):
    form: int
    now: Scalars[Strategy]
    mean: Floats
    scales: Floats
    variances: Floats  # the diagonal of C
    covariance: Floats  # C; only its lower triangle is kept. Empty unless the form is full
    axes: Floats  # B·D, as of the last decomposition. Empty unless the form is full
    lengths: Floats  # the diagonal of D
    p_sigma: Floats
    p_c: Floats
    weights: Floats  # by rank
    z: Floats  # a row for each child
    y: Floats
    z_w: Floats
    y_w: Floats
    shares: Floats  # what each child's y·yᵀ adds to C


def new_gaussian(mean: Floats, rows: int, covariance: Covariance) -> Gaussian:
    """Room for `rows` children. `reset` makes it ready."""
    n = mean.size
    side = n if covariance == "full" else 0
    return Gaussian(
        form=position(covariance, Covariance),
        now=scalars(Strategy()),
        mean=mean,
        scales=np.ones(n),
        variances=np.ones(n),
        covariance=np.zeros((side, side)),
        axes=np.zeros((side, side)),
        lengths=np.ones(n),
        p_sigma=np.zeros(n),
        p_c=np.zeros(n),
        weights=np.zeros(rows),
        z=np.zeros((rows, n)),
        y=np.zeros((rows, n)),
        z_w=np.zeros(n),
        y_w=np.zeros(n),
        shares=np.zeros(rows),
    )


@kernel
def _set_constants(now: Strategy, weights: Floats, n: int, form: int) -> None:
    """The defaults of the tutorial's table 1."""
    positive = negative = positive_squares = negative_squares = 0.0
    for i in range(weights.size):
        w = weights[i] = math.log((weights.size + 1) / (2 * (i + 1)))  # (49)
        if w > 0.0:
            positive, positive_squares = positive + w, positive_squares + w * w
        else:
            negative, negative_squares = negative - w, negative_squares + w * w
    mu_eff = now.mu_eff = positive * positive / positive_squares

    now.chi_n = math.sqrt(n) * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n))  # E‖N(0, I)‖
    now.c_sigma = (mu_eff + 2.0) / (n + mu_eff + 5.0)  # (55)
    now.d_sigma = 1.0 + 2.0 * max(0.0, math.sqrt((mu_eff - 1.0) / (n + 1.0)) - 1.0) + now.c_sigma
    now.c_c = (4.0 + mu_eff / n) / (n + 4.0 + 2.0 * mu_eff / n)  # (56)
    # A diagonal has fewer entries to learn, so it may learn faster (Ros and Hansen, 2008).
    pace = (n + 2.0) / 3.0 if form == DIAGONAL else 1.0
    c_1 = pace * 2.0 / ((n + 1.3) * (n + 1.3) + mu_eff)  # (57)
    c_mu = pace * 2.0 * (0.25 + mu_eff + 1.0 / mu_eff - 2.0) / ((n + 2.0) * (n + 2.0) + mu_eff)
    c_mu = min(1.0 - c_1, c_mu)  # (58)
    now.c_1, now.c_mu = c_1, c_mu

    alpha = 1.0 + c_1 / c_mu  # (50)
    alpha = min(alpha, 1.0 + 2.0 * negative * negative / negative_squares / (mu_eff + 2.0))  # (51)
    alpha = min(alpha, (1.0 - c_1 - c_mu) / (n * c_mu))  # (52)
    for i in range(weights.size):
        weights[i] *= 1.0 / positive if weights[i] > 0.0 else alpha / negative  # (53)

    # Decomposing this rarely keeps the cost per evaluation at O(n²). The gap is purecma's.
    now.gap = 1 + int(0.5 / (n * (c_1 + c_mu))) if form == FULL else 1


@kernel
def reset(g: Gaussian, lambda_: int, sigma: float, scales: Floats) -> None:
    """Forget all but the mean."""
    now, n = g.now[0], g.mean.size
    now.sigma, now.lambda_, now.generation, now.condition = sigma, lambda_, 0, 1.0
    _set_constants(now, g.weights[:lambda_], n, g.form)
    for i in range(n):
        g.scales[i] = scales[i]
        g.variances[i] = g.lengths[i] = 1.0
        g.p_sigma[i] = g.p_c[i] = 0.0
    for i in range(len(g.axes)):
        for j in range(n):
            g.covariance[i, j] = g.axes[i, j] = 1.0 if i == j else 0.0


@kernel(reorder=True)
def sample(g: Gaussian, points: Floats, rng: Rng) -> None:
    n, count, sigma, z, y = g.mean.size, g.now[0].lambda_, g.now[0].sigma, g.z, g.y
    fill_normal(rng, flat(z)[: count * n])  # (38)
    if g.form == FULL:
        for i in range(n):
            for k in range(count):
                y[k, i] = dot(g.axes[i], z[k])  # (39)
    else:
        for k in range(count):
            for i in range(n):
                y[k, i] = g.lengths[i] * z[k, i]
    for k in range(count):
        for i in range(n):
            points[k, i] = g.mean[i] + sigma * g.scales[i] * y[k, i]  # (40)


@kernel(reorder=True)
def recombine(g: Gaussian, order: Ints) -> None:
    """Move the mean to the better half of the children, whose rows `order` lists best first."""
    now, n, y_w, z_w = g.now[0], g.mean.size, g.y_w, g.z_w
    now.generation += 1
    for i in range(n):
        y_w[i] = z_w[i] = 0.0
    for rank in range(order.size // 2):
        add(g.weights[rank], g.y[order[rank]], y_w)  # (41)
        add(g.weights[rank], g.z[order[rank]], z_w)
    for i in range(n):
        g.mean[i] += now.sigma * g.scales[i] * y_w[i]  # (42)


@kernel(reorder=True)
def adapt_step_size(g: Gaussian) -> float:
    """With C^(−1/2)·y = B·z = (B·D)·D⁻¹·z. Returns ‖p_σ‖ over its expected length."""
    now, n, z_w = g.now[0], g.mean.size, g.z_w
    c_sigma = now.c_sigma
    gain = math.sqrt(c_sigma * (2.0 - c_sigma) * now.mu_eff)
    for i in range(len(g.axes)):
        z_w[i] /= g.lengths[i]
    for i in range(n):
        whitened = dot(g.axes[i], z_w) if g.form == FULL else z_w[i]
        g.p_sigma[i] = (1.0 - c_sigma) * g.p_sigma[i] + gain * whitened  # (43)
    length = math.sqrt(dot(g.p_sigma, g.p_sigma)) / now.chi_n
    now.sigma *= math.exp(c_sigma / now.d_sigma * (length - 1.0))  # (44)
    return length


@kernel(reorder=True)
def adapt_covariance(g: Gaussian, order: Ints, length: float) -> None:
    """The rank-one and rank-μ updates. A long p_σ, of relative `length`, stalls the path p_c."""
    if g.form == NONE:
        return
    now, n, y_w = g.now[0], g.mean.size, g.y_w
    c_sigma, c_c, c_1, c_mu = now.c_sigma, now.c_c, now.c_1, now.c_mu
    warmed_up = math.sqrt(1.0 - math.pow(1.0 - c_sigma, 2.0 * now.generation))
    h_sigma = 1.0 if length < (1.4 + 2.0 / (n + 1.0)) * warmed_up else 0.0
    gain = h_sigma * math.sqrt(c_c * (2.0 - c_c) * now.mu_eff)
    for i in range(n):
        g.p_c[i] = (1.0 - c_c) * g.p_c[i] + gain * y_w[i]  # (45)
    kept = 1.0 + c_1 * (1.0 - h_sigma) * c_c * (2.0 - c_c) - c_1
    for rank in range(order.size):
        w, k = g.weights[rank], order[rank]
        kept -= c_mu * w
        g.shares[k] = c_mu * (w if w >= 0.0 else w * n / dot(g.z[k], g.z[k]))  # (46)
    for i in range(n):  # (47), a row of the lower triangle at a time
        first = 0 if g.form == FULL else i
        row = g.covariance[i, : i + 1] if g.form == FULL else g.variances[i : i + 1]
        path, rank_one = g.p_c[first:], c_1 * g.p_c[i]
        for j in range(row.size):
            row[j] = kept * row[j] + rank_one * path[j]
        for k in range(order.size):
            add(g.shares[k] * g.y[k, i], g.y[k, first:], row)
        g.variances[i] = row[row.size - 1]


@kernel(inline=True)
def _even_out(g: Gaussian) -> None:
    """Make C a correlation matrix, and keep the distribution as it is.

    Variables of very different scales would otherwise exhaust the precision of the decomposition.
    """
    deviations = g.lengths
    for i in range(deviations.size):
        deviations[i] = math.sqrt(g.variances[i])
        g.scales[i] *= deviations[i]
        g.p_c[i] /= deviations[i]
        g.variances[i] = 1.0
    for i in range(len(g.covariance)):
        for j in range(i + 1):
            g.covariance[i, j] /= deviations[i] * deviations[j]


@kernel(inline=True)
def _extremes(values: Floats) -> tuple[float, float]:
    """The least and the greatest. The least is 0 if a value is not finite."""
    least, most = math.inf, 0.0
    for i in range(values.size):
        least = min(least, values[i] if values[i] < math.inf else 0.0)
        most = max(most, values[i])
    return least, most


@kernel
def decompose_when_due(g: Gaussian) -> None:
    """C = B·D²·Bᵀ. If C is no longer positive definite, the condition becomes infinite."""
    now, n = g.now[0], g.mean.size
    if g.form == NONE or now.generation % now.gap != 0:
        return
    now.condition = math.inf
    least, most = _extremes(g.variances)
    if least <= 0.0:
        return
    if most > UNEVEN_VARIANCES * least or not 1.0 / FAR_VARIANCE < most < FAR_VARIANCE:
        _even_out(g)
    if g.form == DIAGONAL:
        now.condition = 1.0  # no precision is lost, however the variances differ
        for i in range(n):
            g.lengths[i] = math.sqrt(g.variances[i])
        return
    eigen(g.covariance, g.lengths, g.axes, g.z_w)
    least, most = _extremes(g.lengths)
    if least > 0.0:
        now.condition = most / least
        for j in range(n):
            g.lengths[j] = math.sqrt(g.lengths[j])
        for i in range(n):
            for j in range(n):
                g.axes[i, j] *= g.lengths[j]


@kernel(inline=True)
def deviation(g: Gaussian, i: int) -> float:
    """The standard deviation of variable i."""
    return float(g.now[0].sigma * g.scales[i] * math.sqrt(g.variances[i]))
