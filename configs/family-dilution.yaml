# Dilution: each agent sees only a share of the others.
title: Dilution
model:
  agents: 200
  comfort: {distribution: bimodal, mean: 0}
run:
  samples: 8
  max_steps: 2e5
sweep:
  model.connectivity: [1, 0.9, 0.5]
  model.alpha: {from: 0.1, to: 4, points: 8, scale: log}
  model.comfort.spread: [0, 0.5]
plot:
  transition: true
  yscale: log
  panels:
    - {title: one comfort level, where: {model.comfort.spread: 0}}
    - {title: "two levels, ε = 0.5", where: {model.comfort.spread: 0.5}}
