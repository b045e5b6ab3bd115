"""The self-consistency equations of the ergodic state, and their solution.

The unknowns are the overlap c, the mean attendance m = <A>, and u = 1 / (1 + chi), where chi is the
susceptibility. With z = (m - lambda) / u and x = 1 - nu / u, where nu is the impact correction:

    y(lambda) = x sqrt(alpha / (2 (1 + c + 2 z^2)))

    c = <c(y)>        alpha x (m - rho_0) = -<z erf y>        alpha x (1 - u) = <erf y>

The averages are over the comfort levels. The second equation is m = u (rho_0 + chi'), with chi'
written out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..distributions import Distribution, Floats
from ..errors import RunError
from .agent import fickle_share, overlap

_TOLERANCE = 1e-9


class Unknowns(NamedTuple):
    c: float
    m: float
    u: float


class Averages(NamedTuple):
    """The three averages over the comfort levels."""

    overlap: float  # <c(y)>
    fickle: float  # <erf y>
    pull: float  # <z erf y>


def find_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a function changes sign between two ends, to full precision."""
    from scipy.optimize import brentq

    try:
        return float(brentq(function, low, high, xtol=1e-18, rtol=1e-15, maxiter=300))
    except (ValueError, RuntimeError) as error:
        raise RunError(f"the stationary equations could not be solved ({error})") from error


@dataclass(frozen=True)
class Equations:
    """The equations at one point."""

    alpha: float
    comfort: Distribution
    mean_bias: float
    impact: float = 0.0

    def averages(self, c: float, m: float, u: float) -> Averages:
        """Return the right-hand sides' averages for these values of the unknowns."""
        levels, weights = self.comfort.nodes(m, u)
        z = (m - levels) / u
        y = (1 - self.impact / u) * np.sqrt(self.alpha / (2 * (1 + c) + 4 * z * z))
        fickle = fickle_share(y)
        return Averages(
            overlap=float(weights @ overlap(y, fickle)),
            fickle=float(weights @ fickle),
            pull=float(weights @ (z * fickle)),
        )

    def residuals(self, c: float, m: float, u: float) -> Unknowns:
        """Return how far each unknown's equation is from holding.

        Each residual rises with its own unknown, and is of order one.
        """
        averages = self.averages(c, m, u)
        rate = self.alpha * (1 - self.impact / u)
        return Unknowns(
            c=c - averages.overlap,
            m=m - self.mean_bias + averages.pull / rate,
            u=math.log(averages.fickle / (rate * (1 - u))),
        )

    def _from_coordinates(self, coordinates: Floats) -> Unknowns:
        """Return the unknowns for c, m and the logit of u, which Newton's steps move freely."""
        lowest_u = math.sqrt(self.impact)
        odds = math.exp(min(max(coordinates[2], -30), 30))
        return Unknowns(
            c=min(max(float(coordinates[0]), 0.0), 1.0),
            m=float(coordinates[1]),
            u=lowest_u + (1 - lowest_u) * odds / (1 + odds),
        )

    def _residuals_at(self, coordinates: Floats) -> Floats:
        return np.array(self.residuals(*self._from_coordinates(coordinates)))

    def _newton_step(self, coordinates: Floats, residuals: Floats) -> Floats:
        """Return Newton's step, from finite differences. It changes u's logit by at most one."""
        away_from_bound = -1.0 if coordinates[0] > 0.5 else 1.0
        nudges = 1e-6 * np.array([away_from_bound, self._from_coordinates(coordinates).u, 1.0])
        changes = [self._residuals_at(coordinates + nudge) - residuals for nudge in np.diag(nudges)]
        jacobian = np.array(changes).T / nudges
        step = np.linalg.lstsq(jacobian, -residuals, rcond=None)[0]
        return np.asarray(step / max(1.0, abs(step[2])))

    def newton(self) -> Unknowns | None:
        """Solve by damped Newton steps. That is fast, but it may give up and return None."""
        u = self.alpha / (1 + self.alpha)
        m = u * self.mean_bias + (1 - u) * self.comfort.mean
        coordinates = np.array([1 - 0.9 * u, m, math.log(self.alpha)])
        residuals = self._residuals_at(coordinates)
        for _ in range(30):
            if np.abs(residuals).max() < 1e-12:
                break
            step = self._newton_step(coordinates, residuals)
            for _ in range(8):
                trial = self._residuals_at(coordinates + step)
                if trial @ trial < residuals @ residuals:
                    break
                step /= 2
            else:  # no shorter step helps either
                break
            coordinates = coordinates + step
            residuals = trial
        if np.abs(residuals).max() < _TOLERANCE / 10:
            return self._from_coordinates(coordinates)
        return None

    def solve_at_fixed_u(self, u: float) -> Unknowns:
        """Solve the equations of c and m alone, by bracketing c inside m."""

        def solve_c(m: float) -> float:
            return find_root(lambda c: c - self.averages(c, m, u).overlap, -1e-9, 1 + 1e-9)

        bound = 2 * self.comfort.max_abs + abs(self.mean_bias) + 1
        m = find_root(lambda m: self.residuals(solve_c(m), m, u).m, -bound, bound)
        return Unknowns(solve_c(m), m, u)

    def bracketed(self) -> Unknowns:
        """Solve by bracketing c inside m inside log u. That is slow, but needs no first guess."""

        def residual(log_u: float) -> float:
            return self.residuals(*self.solve_at_fixed_u(math.exp(log_u))).u

        # Rounding in m blurs z at tiny u, so the bracket goes no further down than it must.
        lowest = math.log(max(self.impact**0.5, 1e-13))
        high = -1e-12
        low = -2.0
        while low > lowest and residual(low) > 0:
            high = low
            low -= 2
        return self.solve_at_fixed_u(math.exp(find_root(residual, max(low, lowest), high)))

    def solve(self) -> Unknowns:
        """Return the solution in the ergodic phase, once its residuals have been checked."""
        solution = self.newton() or self.bracketed()
        worst = max(map(abs, self.residuals(*solution)))
        rounding_in_z = 1e-14 * (1 + abs(solution.m)) / solution.u
        if not worst < _TOLERANCE + rounding_in_z:
            raise RunError(
                f"the stationary equations could not be solved (a residual of {worst:.1e} is left)"
            )
        return solution
