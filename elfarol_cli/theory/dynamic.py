"""The effective single-agent process of the batch game, solved by sampling its paths.

The method is that of Eissfeller and Opper (1992). With K = (1 + G)^-1, one agent's score follows

    q(t+1) = q(t) - alpha sum_t' K_tt' s(t') + alpha nu s(t) + sqrt(alpha) eta(t)
    eta(t) = zeta(t) + sqrt(2) (f_t - lambda) w

where w is one standard normal number a path, and zeta is Gaussian noise. C and G are the paths' own
correlation and response, and G' is the response weighted with lambda. They give

    Sigma = <zeta zeta> = K (1 + C) K^T        sigma^2_t = Sigma_tt / 2
    f = K (rho_0 + G') 1                       <A_t> = f_t

Since zeta is Gaussian, row t of G is Sigma^-1 <zeta s(t)> / sqrt(alpha). Every matrix is causal, so
each step adds one row to each.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from ..distributions import Floats
from ..machine import single_threaded
from ..model import Model

REPLICAS = 10
MATRICES = ("correlation", "response", "weighted_response")


class _GrowingCholesky:
    """L with L L^T = a matrix that grows by a row at a time.

    A row that brings no new variance gets a zero column in L.
    """

    def __init__(self, size: int) -> None:
        self.factor = np.zeros((size, size))
        self._invertible = np.zeros((size, size))  # L, with 1 for each zero on its diagonal

    def append(self, row: Floats) -> None:
        """Add the matrix's next row, up to and including its diagonal entry."""
        t = len(row) - 1
        known = np.zeros(0)
        if t:
            lower = self._invertible[:t, :t]
            known = solve_triangular(lower, row[:t], lower=True, check_finite=False)
            known *= self.factor.diagonal()[:t] > 0
        new_variance = row[t] - known @ known
        self.factor[t, :t] = self._invertible[t, :t] = known
        self.factor[t, t] = math.sqrt(new_variance) if new_variance > 1e-10 else 0.0
        self._invertible[t, t] = self.factor[t, t] or 1.0

    def solve(self, vectors: Floats) -> Floats:
        """Return the matrix's inverse times the vectors."""
        lower = self._invertible[: len(vectors), : len(vectors)]
        half = solve_triangular(lower, vectors, lower=True, check_finite=False)
        return solve_triangular(lower, half, lower=True, trans="T", check_finite=False)


class _Process:
    """One self-consistent solution, built step by step. The attributes are named as above."""

    def __init__(
        self,
        model: Model,
        alpha: float,
        initial_score: float,
        steps: int,
        paths: int,
        rng: np.random.Generator,
    ) -> None:
        self.model = model
        self.alpha = alpha
        self.paths = paths
        self.rng = rng
        # Levels are measured from their mean, which keeps the mean out of the sampling noise.
        strata = (np.arange(paths) + rng.uniform(1e-9, 1 - 1e-9, paths)) / paths
        self.levels = model.comfort.quantile(strata) - model.comfort.mean
        self.path_weights = np.stack([np.ones(paths), self.levels]).astype(np.float32)  # for G, G'
        self.static_noise = math.sqrt(2) * rng.standard_normal(paths)
        self.first_choice = rng.choice([-1.0, 1.0], paths)
        self.q = initial_score * self.first_choice

        self.s = np.zeros((steps, paths), np.float32)  # sums of signs are exact in float32
        self.white = np.zeros((steps, paths), np.float32)
        self.colouring = np.zeros((steps, steps))  # zeta = colouring @ white
        self.C = np.zeros((steps, steps))
        self.G = np.zeros((steps, steps))
        self.G_prime = np.zeros((steps, steps))
        self.K = np.zeros((steps, steps))
        self.f = np.zeros(steps)
        self.equal_time_moments = np.zeros((steps, 2))
        self.one_plus_C = _GrowingCholesky(steps)
        self.Sigma = _GrowingCholesky(steps)

    def _measure_response(self, t: int) -> None:
        """Fill row t of G and G'."""
        moments = [self.white[:t] @ (self.s[t] * weights) for weights in self.path_weights]
        # s(t') is independent of the noise of step t'. Taking their product off changes no mean,
        # and removes the scatter that the frozen paths would add.
        white_times_s = np.stack(moments, axis=1) / self.paths - self.equal_time_moments[:t]
        responses = self.Sigma.solve(self.colouring[:t, :t] @ white_times_s)
        self.G[t, :t], self.G_prime[t, :t] = responses.T / math.sqrt(self.alpha)

    def _extend_noise(self, t: int) -> None:
        """Fill row t of K, of the noise's colouring and of Sigma."""
        so_far = slice(0, t + 1)
        self.K[t, :t] = -self.G[t, :t] @ self.K[:t, :t]
        self.K[t, t] = 1
        self.one_plus_C.append(1 + self.C[t, so_far])
        self.colouring[t, so_far] = self.K[t, so_far] @ self.one_plus_C.factor[so_far, so_far]
        covariances = self.colouring[so_far, so_far] @ self.colouring[t, so_far]
        # Sigma is singular while nobody switches. Ignore what a single path could not show.
        covariances[t] += 1 / self.paths
        self.Sigma.append(covariances)

    def step(self, t: int) -> None:
        """Measure the paths at step t, and move them on to step t + 1."""
        model = self.model
        so_far = slice(0, t + 1)
        s = self.s
        s[t] = np.where(self.q == 0, self.first_choice, np.sign(self.q))
        self.C[t, so_far] = self.C[so_far, t] = (s[so_far] @ s[t]).astype(np.float64) / self.paths
        if t:
            self._measure_response(t)
        self._extend_noise(t)
        bias = model.mean_bias - model.comfort.mean
        self.f[t] = self.K[t, so_far] @ (bias + self.G_prime[so_far].sum(axis=1))

        self.white[t] = self.rng.standard_normal(self.paths, np.float32)
        self.equal_time_moments[t] = self.path_weights @ (self.white[t] * s[t]) / self.paths
        zeta = self.colouring[t, so_far].astype(np.float32) @ self.white[so_far]
        eta = zeta + (self.f[t] - self.levels) * self.static_noise
        reaction = self.K[t, so_far].astype(np.float32) @ s[so_far] - model.impact * s[t]
        self.q += math.sqrt(self.alpha) * eta - self.alpha * reaction

    def observables(self) -> dict[str, Floats]:
        """Return the results, with the levels no longer measured from their mean."""
        mean_level = self.model.comfort.mean
        return {
            "volatility": (self.colouring**2).sum(axis=1) / 2,
            "mean_attendance": self.f + mean_level,
            "correlation": self.C,
            "response": self.G,
            "weighted_response": self.G_prime + mean_level * self.G,
        }


def memory_needed(steps: int, paths: int) -> int:
    """Return the bytes that `effective_process` needs."""
    return (8 * steps + 80) * paths + 8 * (20 + 3 * REPLICAS) * steps**2


def effective_process(
    model: Model,
    alpha: float,
    initial_score: float,
    steps: int,
    paths: int,
    seed: int,
    on_step: Callable[[float], object] = lambda share: None,
) -> dict[str, Floats]:
    """Return one solution with all the paths, and its errors under `<name>_error`.

    The paths feed back on each other through C and G. So their scatter is no error bar, and a
    solution is biased by a term in 1 / paths. Independent solutions with a tenth of the paths each
    measure both.

    `on_step` is called after each step of each solution, with that step's share of all the work.
    """

    def solve(own_paths: int, rng: np.random.Generator) -> dict[str, Floats]:
        process = _Process(model, alpha, initial_score, steps, own_paths, rng)
        for t in range(steps):
            process.step(t)
            on_step(own_paths / (2 * paths) * (2 * t + 1) / steps**2)
        return process.observables()

    first, *others = np.random.default_rng(seed).spawn(1 + REPLICAS)
    with single_threaded():
        solution = solve(paths, first)
        replicas = [solve(paths // REPLICAS, rng) for rng in others]
    for name in list(solution):
        values = np.array([replica[name] for replica in replicas])
        bias = (values.mean(axis=0) - solution[name]) / (REPLICAS - 1)
        solution[f"{name}_error"] = np.sqrt(values.var(axis=0, ddof=1) / REPLICAS + bias**2)
    return solution
