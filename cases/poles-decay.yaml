name: poles-decay
description: A mass on a spring with a drifting force, whose errors must decay like exp(−2t).
objective: h2
plant:
  A:
    - [0, 1, 0]
    - [-2.1, -0.2, 1]
    - [0, 0, 0]
  B:
    - [0, 0]
    - [1, 0]
    - [0, 0.1]
  C:
    - [1, 0, 0]
  V:
    - [0.0001]
filter:
  poles: {decay: 2}
expect: {verdict: certified, gamma_at_least: 0.490719, gamma_at_most: 0.87789}
