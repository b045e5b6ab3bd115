# Figure 4 for young runs with individually fluctuating levels, which age.
# Plot it with the result of 'theory --method dynamic-online', for runs of the same age.
model:
  patterns: 400
  comfort: {distribution: bimodal, mean: 0, fluctuation: individual}
run:
  samples: 40
  equilibration: 6400
  measurement: 3200
sweep:
  model.agents: [5000, 3000, 2000, 1300, 800, 400, 200]
  model.comfort.spread: [0.5, 1]
plot:
  title: individual, λ₀ = 0, young runs
  x: alpha
  y: volatility
  yscale: log
