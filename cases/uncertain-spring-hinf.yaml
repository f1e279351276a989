name: uncertain-spring-hinf
description: Three parameters that enter as ratios. Between the best filter for one known plant and 5% above the best that a search found.
objective: hinf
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
expect: {verdict: certified, gamma_at_least: 0.323221, gamma_at_most: 0.59401}
