name: thesis-5-1-5-gain
description: Nonlinear plant (Aliyu 2011, Section 5.1.5). A fixed gain, whose level is 1.
objective: h2
plant:
  states: [x1, x2]
  noises: [w0, w]
  E: diag([1 0])
  f:
    - -x1^3 + x2 + x1^2*w0
    - -x1 - x2 + sin(x1)*w0
  h:
    - x1 + x2 + w
filter:
  K: [[1], [0]]
expect: {verdict: certified, gamma: 1}
