# How the samples near the theory as N grows from 100 to 100,000. It takes about six minutes on two cores.
model:
  alpha: 0.1
  comfort: {distribution: bimodal, mean: 0, spread: 0.5}
run:
  equilibration: infinite
cases:
  # More samples where they are cheap and scatter most.
  N = 100: {model.agents: 100, run.samples: 4000}
  N = 300: {model.agents: 300, run.samples: 3000}
  N = 1000: {model.agents: 1000, run.samples: 2000}
  N = 3000: {model.agents: 3000, run.samples: 600}
  N = 10000: {model.agents: 1e4, run.samples: 150}
  N = 30000: {model.agents: 3e4, run.samples: 30}
  N = 100000: {model.agents: 1e5, run.samples: 8}
plot:
  x: agents
  panels:
    - {y: volatility}
    - {y: predictability}
    - {y: overlap}
