# The transition that survives heterogeneity: below it, the two starts part.
model:
  agents: 2000
run:
  samples: 8
  equilibration: infinite
  max_steps: 2.5e6
sweep:
  run.initial_score: [0, 30]
cases:                      # exact shares, since chance ones would blur the transition
  λ = 0.5 ± 0.05:
    model.comfort: {distribution: bimodal, mean: 0.5, spread: 0.05, draw: balanced}
    sweep.model.alpha: [0.015, 0.02, 0.028, 0.036, 0.055, 0.075, 0.1, 0.15]
  λ = −1, 0, 1:
    model.comfort: {distribution: discrete, values: [-1, 0, 1], weights: [1, 2, 1], draw: balanced}
    sweep.model.alpha: [0.02, 0.03, 0.045, 0.06, 0.1, 0.14, 0.2, 0.3]
plot:
  transition: true
  xscale: log
  panels:
    - {title: "λ = 0.5 ± 0.05 (the paper's case ii)", where: {case: λ = 0.5 ± 0.05}}
    - {title: "λ = −1, 0, 1 with shares ¼, ½, ¼", where: {case: ["λ = −1, 0, 1"]}}
