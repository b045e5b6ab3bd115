# A phase diagram: the volatility over alpha and the spread. Plot it with the result of 'theory'.
model:
  agents: 1500
  comfort: {distribution: bimodal, mean: 0.5, draw: balanced}
run:
  samples: 8
  equilibration: infinite
  max_steps: 2e6
sweep:
  model.alpha: {from: 0.025, to: 1.6, points: 10, scale: log}
  model.comfort.spread: {from: 0, to: 1, points: 11}
plot:
  kind: map
  z: volatility
  zscale: log
  zlim: [0.01, 10]
