name: uncertain-discrete-gain
description: Discrete time, with a product of parameters. The worst level of a fixed filter.
time: discrete
objective: h2
plant:
  parameters:
    a:
      value: 0.4
      range: [0.28, 0.52]
    b:
      value: 0.3
      range: [0.15, 0.45]
  A:
    - [-0.15, a, -0.13, -0.03]
    - [-0.42, -0.22, 0.41, -0.03]
    - [-0.15, -0.32, 0.15, a*b]
    - [-b, -0.1, 0.08, 0.1]
  B:
    - [-0.7, 0.6]
    - [-2.1, -1.3]
    - [-0.3, -0.1]
    - [-1.2, 0.3]
  C:
    - [1.1, 0.5, 0.2, 0.8]
  V:
    - [0.1]
  L:
    - [1, 0, 0, 1]
filter:
  K:
    - [0.19562]
    - [-0.25322]
    - [-0.19519]
    - [-0.10899]
expect: {verdict: certified, gamma: 2.405005, rtol: 0.001}
