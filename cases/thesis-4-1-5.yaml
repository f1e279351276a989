name: thesis-4-1-5
description: Nonlinear plant (Aliyu 2011, Section 4.1.5). K = B cancels the noise, so the infimum is 0.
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
expect: {verdict: certified, gamma_at_most: 1.0e-05}
