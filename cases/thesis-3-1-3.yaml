name: thesis-3-1-3
description: Nonlinear plant (Aliyu 2011, Example 3.1.3). No noise reaches the linearised state, so the infimum is 0.
objective: h2
plant:
  states: [x1, x2]
  noises: [w0]
  slow: 1
  fast:
    - {states: 1, eps: 0.1}
  f:
    - -x1^3 + x2 + x1^2*w0
    - -x1 - x2 + sin(x2)*w0
  h:
    - x1 + x2 + w0
expect: {verdict: certified, gamma_at_most: 1.0e-05}
