# How individually fluctuating levels age. Plot it with the result of 'theory --method dynamic-online'.
model:
  agents: 1000
  alpha: 0.2
  comfort: {distribution: bimodal, mean: 0, spread: 0.5, fluctuation: individual}
run:
  samples: 8
  equilibration: 5e6
  measurement: 5e6
  relaxation: true
cases:
  individual, ε = 0.5: {}
  individual, ε = 1: {model.comfort.spread: 1}
  fixed, ε = 0.5: {model.comfort.fluctuation: none}
plot:
  kind: relaxation
  x: time
  xlim: [0.05, 5e4]
  panels:
    - {y: volatility, ylim: [0.03, 5]}
    - {y: frozen_fraction, yscale: linear, legend: none}
