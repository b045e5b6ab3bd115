# Which group of a survey does best? Give the path of your own file, and remove the made-up 'files'.
model:
  agents: 100
  comfort: {distribution: file, path: guests.csv, column: seats, group: group, units: seats, draw: balanced}
run:
  samples: 40
  max_steps: 2e5
cases:
  strategy tables: {model.alpha: 0.5}
  tables that lean to one's level: {model.alpha: 0.5, model.bias: consistent}
  Arthur's forecasters: {model.forecasters: {}, run.equilibration: 2000, run.measurement: 5000}
plot:
  kind: groups
  width: 3.6
  panels:
    - {y: attendance_rate, legend: none}
    - {y: payoff}
    - {y: frozen_fraction, legend: none}
files:
  - path: guests.csv
    column: seats
    group: group
    values: [74, 77, 74, 64, 77, 75, 69, 75, 74, 74, 72, 75, 68, 71, 69, 76, 72, 70, 67, 70, 72, 70, 80, 78, 56, 61,
      71, 69, 73, 73, 85, 65, 70, 84, 76, 76, 69, 62, 73, 73, 55, 57, 60, 56, 60, 60, 60, 58, 62, 64, 61, 57, 63, 58,
      64, 56, 64, 60, 55, 59, 60, 61, 56, 56, 61, 58, 61, 63, 53, 61, 65, 59, 57, 63, 61, 49, 42, 35, 43, 41, 49, 45,
      34, 37, 49, 48, 40, 44, 47, 47, 49, 46, 43, 42, 50, 30, 43, 44, 35, 46]
    groups: [students, students, students, students, students, students, students, students, students, students,
      students, students, students, students, students, students, students, students, students, students, students,
      students, students, students, students, students, students, students, students, students, students, students,
      students, students, students, students, students, students, students, students, regulars, regulars, regulars,
      regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars,
      regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars,
      regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, regulars, readers,
      readers, readers, readers, readers, readers, readers, readers, readers, readers, readers, readers, readers,
      readers, readers, readers, readers, readers, readers, readers, readers, readers, readers, readers, readers]
