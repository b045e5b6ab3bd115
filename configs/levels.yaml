# Who freezes: agents whose comfort level lies near the mean attendance go on switching.
model:
  agents: 2000
  alpha: 0.5
  comfort: {distribution: discrete, values: [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2]}
run:
  samples: 20
  equilibration: infinite
  by_level: true
cases:
  the paper's game: {}
  three strategies: {model.strategies: 3}
  grand-canonical: {model.grand_canonical: {threshold: 0.1, producers: 0.25}}
plot:
  kind: levels
