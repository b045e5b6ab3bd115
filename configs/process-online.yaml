# On-line runs from their first step. Plot them with the result of 'theory --method dynamic-online'.
model:
  agents: 4000
  alpha: 0.1
run:
  samples: 40
  equilibration: 0
  measurement: 9600
  series: true
cases:
  λ = 0.5: {model.comfort: 0.5}
  λ = 0.5, biased start: {model.comfort: 0.5, run.initial_score: 30}
  λ = 0 or 1: {model.comfort: {distribution: discrete, values: [0, 1]}}
  the same, individually fluctuating:
    model.comfort: {distribution: discrete, values: [0, 1], fluctuation: individual}
plot:
  kind: dynamic
  panels:
    - {y: volatility, yscale: log, legend: none}
    - {y: mean_attendance}
