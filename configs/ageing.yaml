# How individually fluctuating levels age. Plot it with the result of 'theory --method dynamic-online'.
model:
  agents: 1000
  alpha: 0.2
  comfort: {distribution: bimodal, mean: 0, spread: 0.5}
run:
  samples: 8
  equilibration: 1e7
  measurement: 1e7
  relaxation: true
cases:
  fixed levels: {run.equilibration: 1e6, run.measurement: 1e6}
  individual, α = 0.2: {model.comfort.fluctuation: individual}
  individual, α = 0.5: {model.comfort.fluctuation: individual, model.alpha: 0.5, run.equilibration: 2e6, run.measurement: 2e6}
plot:
  kind: relaxation
  x: time
  panels:
    - {y: volatility, legend: none}
    - {y: predictability, xlim: [3, 1e5], yscale: log}
