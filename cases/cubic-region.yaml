name: cubic-region
description: Aliyu 2011, Section 4.1.5, with a sensor noise of its own. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
objective: hinf
plant:
  states: [x1, x2]
  noises: [w]
  f: [-x1^3 + x2, -x1 - x2 + w]
  h: [x1 + x2]
  z: [x1]
  V:
    - [0.19]
  slow: 1
  fast:
    - {states: 1, eps: 0.01}
  region:
    x1: [-2, 2]
expect: {verdict: certified, gamma_at_least: 0.399572, gamma_at_most: 0.40757}
