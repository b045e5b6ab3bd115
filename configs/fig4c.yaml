# Figure 4 for individually fluctuating levels, which age. The on-line process gives a line for runs of
# the same age, 16 to 24 P steps: plot this with the result of 'theory --method dynamic-online'.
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
