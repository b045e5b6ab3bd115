"""One on-line sample of 100,000 agents, run to equilibrium. Prints a Markdown table."""

import json
import tempfile
from pathlib import Path

from timing import (
    ELFAROL,
    TWO_LEVELS,
    fastest,
    print_heading,
    print_row,
    seconds_and_megabytes,
    step_timer,
)

import elfarol_cli

AGENTS = 100_000


def main() -> None:
    spec = {"model": {"agents": AGENTS, "alpha": 0.1, "comfort": TWO_LEVELS}, "run": {"samples": 1}}
    with tempfile.TemporaryDirectory() as folder:
        spec_path = Path(folder, "spec.yaml")
        output = Path(folder, "out.h5")
        spec_path.write_text(json.dumps(spec))
        took, megabytes = seconds_and_megabytes(*ELFAROL, "sweep", spec_path, "-o", output)
        found = {name: column[0] for name, column in elfarol_cli.read_table(output).items()}
    steps = found["equilibration_steps"] + found["measurement_steps"]
    cost = took * 1e9 / steps / AGENTS
    small_game = {"agents": 1024, "alpha": 0.5, "comfort": TWO_LEVELS}
    (small_cost,) = fastest(15, step_timer(small_game, 200_000))

    print_heading()
    verdict = "equilibrated" if found["equilibrated"] else "NOT equilibrated"
    print_row(f"{steps:,.0f} steps, {verdict}", took / 60, "min")
    print_row("Peak memory", megabytes, "MB", most=1000)
    work = f"The whole process ({cost:.3f} ns an agent-step)"
    print_row(work, cost / small_cost, "× N = 1024", most=2)
    for name in ("volatility", "predictability", "overlap", "frozen_fraction"):
        ratio = found[name] / found[f"theory_{name}"]
        print_row(f"`{name}` ({found[name]:.4f})", ratio, "× the theory")


if __name__ == "__main__":
    main()
