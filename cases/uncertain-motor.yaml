name: uncertain-motor
description: The speed of a DC motor from its encoder, under an unknown load, with uncertain inertia, friction and resistance.
objective: h2
plant:
  parameters:
    J: {value: 1e-4, percent: 20}
    b: {value: 1e-5, percent: 50}
    R: {value: 1, percent: 25}
    Kt: 0.05
    La: 5e-4
  names: {states: [angle, speed, load, current], sensors: [encoder], signals: [speed]}
  slow: 3
  fast: [{states: 1, eps: La}]
  A:
    - [0, 1, 0, 0]
    - [0, -b/J, -1/J, Kt/J]
    - [0, 0, 0, 0]
    - [0, -Kt, 0, -R]
  B: [[0, 0], [0, 0], [1, 0], [0, 1]]
  C: [1, 0, 0, 0]
  L: [0, 1, 0, 0]
  W: diag([1e-3 1e-6])
  V: 2e-10
expect: {verdict: certified, gamma_at_least: 0.12711, gamma_at_most: 0.129}
