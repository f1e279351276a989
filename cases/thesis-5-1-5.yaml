name: thesis-5-1-5
description: Nonlinear plant (Aliyu 2011, Section 5.1.5). No noise reaches the linearised state, so the infimum is 0.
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
expect: {verdict: certified, gamma_at_most: 1.0e-05}
