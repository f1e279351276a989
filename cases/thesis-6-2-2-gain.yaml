name: thesis-6-2-2-gain
description: Nonlinear plant (Aliyu 2011, Example 6.2.2). A fixed gain, whose level is 1/√2.
objective: hinf
plant:
  states: [x1, x2]
  noises: [w]
  E: diag([1 0])
  f:
    - -x1^3 + x2
    - -x1 - x2
  h:
    - 2*x1 + x2 + w
filter:
  K: [[1], [0]]
expect: {verdict: certified, gamma: 0.7071068}
