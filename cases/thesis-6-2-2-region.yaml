name: thesis-6-2-2-region
description: Aliyu 2011, Example 6.2.2, with a sensor noise of its own, for all states. No noise reaches the state, so the best gain is 0.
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
  V: 0.01
  region: all
expect: {verdict: certified, gamma_at_most: 1.0e-05}
