# A figure at the width of a journal's column, with colours that follow the spread.
model:
  agents: 400
  comfort: {distribution: bimodal, mean: 0}
run:
  samples: 16
  equilibration: infinite
sweep:
  model.alpha: {from: 0.1, to: 4, points: 7, scale: log}
  model.comfort.spread: [0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 2]
plot:
  y: predictability
  width: 3.37
  height: 2.8
  font_size: 8
