name: poles-radius
description: A tracker whose errors must shrink by 0.8 in each step.
time: discrete
objective: h2
plant:
  A:
    - [1, 0.1]
    - [0, 1]
  B:
    - [0.005]
    - [0.1]
  C:
    - [1, 0]
  V:
    - [1.9]
filter:
  poles: {radius: 0.8}
expect: {verdict: certified, gamma_at_least: 0.643649, gamma_at_most: 1.1325}
