name: poles-sector
description: A mass on a spring with a drifting force, and well-damped poles between 0.5 and 8 rad/s.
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
  poles: {decay: 0.5, fastest: 8, damping: 0.8}
expect: {verdict: certified, gamma_at_least: 0.490719, gamma_at_most: 0.66705}
