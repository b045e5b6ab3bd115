"""The effective process."""

import numpy as np
import pytest
from conftest import elfarol, point, rows, write

from elfarol_cli import read_table
from elfarol_cli.engine.measure.sample import Sample
from elfarol_cli.theory.dynamic import effective_process
from elfarol_cli.theory.stationary import stationary


def solve(chosen, steps, paths=100_000, seed=1):
    return effective_process(
        chosen.model, chosen.alpha, chosen.run.initial_score, steps, paths, seed
    )


@pytest.mark.parametrize(
    ("model", "start"),
    [
        ("alpha: 0.5, comfort: {distribution: discrete, values: [0, 1]}", 0),
        ("alpha: 0.1", 0),
        ("alpha: 0.1, comfort: 0.3", 5),
        ("alpha: 0.4, comfort: {distribution: gaussian, mean: 0.5, spread: 0.5}, bias: -0.3", 2),
        ("alpha: 0.4, comfort: 0.5, impact: 0.375", 0),
    ],
)
def test_it_follows_large_batch_runs_step_by_step(model, start):
    chosen = point(
        f"agents: 6000, {model}",
        f"dynamics: batch, equilibration: 0, measurement: 30, series: on, initial_score: {start}",
    )
    runs, theory = (
        [Sample(chosen.model, chosen.run, k).finish()[1]["series"] for k in range(12)],
        solve(chosen, 30),
    )
    for name, column in (("volatility", "volatility"), ("mean_attendance", "attendance")):
        values = np.array([each[column] for each in runs])
        error = np.hypot(values.std(axis=0, ddof=1) / 12**0.5, theory[f"{name}_error"])
        assert (np.abs(values.mean(axis=0) - theory[name]) < 5 * error).all(), (
            name
        )  # five, since there are 300 of these


def test_it_reaches_the_stationary_state():
    chosen = point(
        "alpha: 1, comfort: {distribution: uniform, low: 0, high: 2}, bias: 0.2", purpose="theory"
    )
    found, theory = solve(chosen, 80), stationary(chosen.model, 1)
    assert found["mean_attendance"][-1] == pytest.approx(
        theory["mean_attendance"], abs=4 * found["mean_attendance_error"][-1]
    )
    assert found["correlation"][-1, 30:50].mean() == pytest.approx(theory["overlap"], abs=0.01)
    assert found["response"][-20:].sum(axis=1).mean() == pytest.approx(
        theory["susceptibility"], rel=0.02
    )
    assert found["weighted_response"][-20:].sum(axis=1).mean() == pytest.approx(
        theory["weighted_susceptibility"], rel=0.03
    )


def test_its_errors_match_the_scatter_between_seeds():
    solutions = [
        solve(point("alpha: 0.5, comfort: 0.5", purpose="theory"), 6, 10_000, seed)
        for seed in range(60)
    ]
    scatter = np.std([each["volatility"][1:] for each in solutions], axis=0, ddof=1)
    claimed = np.sqrt(np.mean([each["volatility_error"][1:] ** 2 for each in solutions], axis=0))
    np.testing.assert_allclose(scatter / claimed, 1, atol=4 / 120**0.5)


def test_nothing_happens_while_nobody_can_switch():
    found = solve(point("alpha: 0.5, comfort: 1", "initial_score: 1e6", "theory"), 20, 10_000)
    np.testing.assert_allclose(found["volatility"], 1, atol=1e-4)
    np.testing.assert_allclose(found["response"], 0, atol=1e-4)


def test_the_command_stores_steps_and_matrices():
    spec = write(
        "spec.yaml", "model: {alpha: 0.5, comfort: {distribution: discrete, values: [0, 1]}}"
    )
    elfarol("theory", spec, "-o", "out.h5", "--method", "dynamic", "--steps", "6", "--paths", "1e5")
    steps = rows("out.h5", "--series")
    for step, volatility, mean in (
        (1, 0.967, 0.264),
        (2, 0.622, 0.219),
        (5, 0.395, 0.198),
    ):  # from a separate sampler
        for name, expected in (("theory_volatility", volatility), ("theory_mean_attendance", mean)):
            assert float(steps[step][name]) == pytest.approx(
                expected, abs=4 * 2**0.5 * float(steps[step][f"{name}_error"])
            )
    matrices = read_table("out.h5", "matrices")
    assert matrices["response"].shape == matrices["correlation_error"].shape == (1, 6, 6)
    assert (
        not np.triu(matrices["response"][0]).any()
        and (matrices["correlation"][0].diagonal() == 1).all()
    )


def test_a_model_that_it_does_not_cover_is_refused():
    result = elfarol(
        "theory",
        write("spec.yaml", "model: {alpha: 1, payoff: sign}"),
        "--method",
        "dynamic",
        status=2,
    )
    assert "does not cover payoff" in result.stderr
