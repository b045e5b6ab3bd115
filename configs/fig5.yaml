# The paper's figure 5: the frozen fraction in the batch game, with the standard Minority Game inset.
model:
  agents: 300
  comfort: {distribution: bimodal, mean: 0}
run:
  dynamics: batch
  samples: 20
  equilibration: infinite
sweep:
  model.alpha: [0.1, 0.16, 0.24, 0.34, 0.5, 0.7, 1, 1.5, 2.2, 3.2, 5]
cases:
  two levels: {sweep.model.comfort.spread: [1, 0.5, 0.2, 0.01]}
  tabula rasa: {model.comfort.spread: 0}
  biased start: {model.comfort.spread: 0, run.initial_score: 100}
plot:
  math: true
  width: 5.8
  height: 4.6
  y: frozen_fraction
  yscale: linear
  panels:
    - where: {case: two levels}
      xscale: linear
      xlim: [0, 5.2]
      ylim: [0, 1.1]
      guides: [{intercept: 1, slope: -1, label: $\phi = 1 - \alpha$}]
      legend: below
    - where: {case: [tabula rasa, biased start]}
      title: $\varepsilon = 0$
      inset: upper right
      ylabel: $\phi$
      ylim: [0, 1.3]
      transition: true
      guides: [{intercept: 1, slope: -1}]
      legend: upper right
