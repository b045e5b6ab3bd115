# Score memory in young runs, whose only theory is the on-line process.
# Plot it with the result of 'theory --method dynamic-online', for runs of the same age.
model:
  patterns: 400
run:
  samples: 40
  equilibration: 6400
  measurement: 3200
sweep:
  model.agents: [4000, 2000, 1100, 600, 300, 100]
  model.score_decay: [1e-4, 1e-3]
plot:
  title: one comfort level, young runs
  x: alpha
  y: volatility
  yscale: log
