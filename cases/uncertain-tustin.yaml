name: uncertain-tustin
description: A spring of uncertain rate, sampled every 50 ms by Tustin's rule, which keeps the entries rational.
objective: h2
time: discrete
plant:
  parameters:
    k: {value: 4, percent: 20}
    T: 0.05
  sample_time: T
  E: eye(2) - T/2*[0 1; -k -0.4]
  A: eye(2) + T/2*[0 1; -k -0.4]
  B: [0, 1]
  C: [1, 0]
  W: T*1
  V: 0.01/T
expect: {verdict: certified, gamma_at_least: 0.6192, gamma_at_most: 0.64}
