name: uncertain-spring-h2-gain
description: Three parameters that enter as ratios. The worst level of a fixed filter.
objective: h2
plant:
  parameters:
    k:
      value: 3.3
      range: [2.64, 3.96]
    m:
      value: 1.2
      range: [0.96, 1.44]
    c:
      value: 0.32
      range: [0.224, 0.416]
  A:
    - [0, 1]
    - [-k/m, -c/m]
  B:
    - [0]
    - [1/m]
  C:
    - [1, 0]
  V:
    - [0.01]
  L:
    - [0, 1]
filter:
  K:
    - [3.215]
    - [5.168]
expect: {verdict: certified, gamma: 0.7608907, rtol: 0.001}
