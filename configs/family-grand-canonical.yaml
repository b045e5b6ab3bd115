# The grand-canonical game: speculators play only while their one strategy pays; producers always do.
title: Grand-canonical game
model:
  agents: 300
  comfort: {distribution: bimodal, mean: 0}
  grand_canonical: {producers: 0.25}
run:
  samples: 16
  max_steps: 1e6
sweep:
  model.grand_canonical.threshold: [-0.1, 0, 0.1]
  model.alpha: {from: 0.1, to: 4, points: 8, scale: log}
  model.comfort.spread: [0, 0.5]
plot:
  transition: true
  yscale: log
  panels:
    - {title: one comfort level, where: {model.comfort.spread: 0}}
    - {title: "two levels, ε = 0.5", where: {model.comfort.spread: 0.5}}
