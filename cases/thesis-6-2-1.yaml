name: thesis-6-2-1
description: Nonlinear plant (Aliyu 2011, Example 6.2.1). The noise reaches only x2, which is measured exactly, so the infimum is 0.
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
expect: {verdict: certified, gamma_at_most: 1.0e-05}
