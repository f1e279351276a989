name: uncertain-integrator-false-claim
description: The plant has an integrator, which the error never sees. The claim is 0.5% below the worst level.
objective: hinf
gamma: 0.30906
plant:
  parameters:
    b:
      value: 1
      range: [0.6, 1.4]
  A:
    - [0, 1]
    - [0, -b]
  B:
    - [0]
    - [1]
  C:
    - [1, 0]
  V:
    - [0.001]
filter:
  K:
    - [18.187]
    - [79.55]
expect: {verdict: refuted}
