"""An algorithm of your own: the cross-entropy method, with one Gaussian per variable."""

import numpy as np


class CrossEntropy:
    def __init__(self, task, rng, population=50, elite=10, smoothing=0.7):
        self.rng, self.population, self.elite, self.smoothing = rng, population, elite, smoothing
        self.mean = task.start_points(1)[0]
        self.deviations = (task.init_upper - task.init_lower) / 3

    def ask(self):
        return self.rng.normal(self.mean, self.deviations, (self.population, self.mean.size))

    def tell(self, points, values):
        best = points[np.argsort(values)[: self.elite]]
        # Measured from the old mean, so that the steps stay long while the mean is on the move.
        deviations = np.hypot.reduce(best - self.mean, axis=0, initial=0) / np.sqrt(len(best))
        self.deviations += self.smoothing * (deviations - self.deviations)
        self.mean = best.mean(axis=0)

    @property
    def sigma(self):
        """Optional: shown in the history."""
        return self.deviations.mean()

    def stop(self):
        """Optional: ends the run as `converged`."""
        return np.all(self.deviations <= 1e-15 * np.abs(self.mean))
