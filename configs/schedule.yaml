# A bar that changes its capacity: it gains 20 seats, and later loses 40.
model:
  agents: 400
  alpha: 0.25
  comfort:
    distribution: gaussian
    mean: 200
    spread: 8
    units: seats
    schedule: [{step: 2000, shift: 20}, {step: 20_000, shift: -20}]
run:
  samples: 40
  relaxation: true
plot:
  kind: relaxation
  xscale: log
  xlim: [100, 2e6]
  panels:
    - {y: customers}
    - {y: swing, legend: none}
