name: thesis-6-2-1-gain
description: Nonlinear plant (Aliyu 2011, Example 6.2.1). A fixed gain, whose level is √11/5.
objective: hinf
plant:
  states: [x1, x2, x3]
  noises: [w]
  E: diag([1 0 0])
  f:
    - -x3
    - -x1 - x2 + w
    - -x1 + 3*x3 + x3^3
  h:
    - x2
filter:
  K: [[-1], [1], [0]]
expect: {verdict: certified, gamma: 0.663325}
