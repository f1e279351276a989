name: uncertain-needle-false-claim
description: The worst k lies in a narrow window inside its range. The claim is 0.5% below the worst level.
objective: hinf
gamma: 1.4214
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
expect: {verdict: refuted}
