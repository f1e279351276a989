name: uncertain-integrator-gain
description: The plant has an integrator, which the error never sees. The worst level of a fixed filter.
objective: hinf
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
expect: {verdict: certified, gamma: 0.3106084, rtol: 0.001}
