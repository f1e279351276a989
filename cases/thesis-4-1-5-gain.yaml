name: thesis-4-1-5-gain
description: Nonlinear plant (Aliyu 2011, Section 4.1.5). A fixed gain, whose level is √5.
objective: hinf
plant:
  states: [x1, x2]
  noises: [w]
  slow: 1
  fast:
    - {states: 1, eps: 0.1}
  f:
    - -x1^3 + x2
    - -x1 - x2 + w
  h:
    - x1 + x2 + w
filter:
  K: [[1], [0]]
expect: {verdict: certified, gamma: 2.236068}
