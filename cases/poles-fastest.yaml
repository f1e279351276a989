name: poles-fastest
description: A mass on a spring with a drifting force, and no pole faster than 20 rad/s.
objective: hinf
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
  poles: {fastest: 20}
expect: {verdict: certified, gamma_at_least: 1.00031, gamma_at_most: 1.0504}
