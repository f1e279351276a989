name: thesis-6-2-2
description: Nonlinear plant (Aliyu 2011, Example 6.2.2). No noise reaches the state, so the infimum is 0.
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
expect: {verdict: certified, gamma_at_most: 1.0e-05}
