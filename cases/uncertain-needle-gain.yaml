name: uncertain-needle-gain
description: The worst k lies in a narrow window inside its range. The worst level of a fixed filter.
objective: hinf
plant:
  parameters:
    k:
      value: 2.5
      range: [2, 7]
  A:
    - [0, 1]
    - [-k, -0.002]
  B:
    - [0]
    - [0.01]
  C:
    - [1, 0]
  L:
    - [0, 0]
filter:
  Af:
    - [0, 1]
    - [-3.5, -0.002]
  Bf:
    - [0]
    - [0.002]
  Cf:
    - [1, 0]
expect: {verdict: certified, gamma: 1.428572, rtol: 0.001}
