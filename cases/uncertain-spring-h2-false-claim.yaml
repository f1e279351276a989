name: uncertain-spring-h2-false-claim
description: Three parameters that enter as ratios. The claim is 0.5% below the worst level.
objective: h2
gamma: 0.75709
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
expect: {verdict: refuted}
