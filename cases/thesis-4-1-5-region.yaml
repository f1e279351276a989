name: thesis-4-1-5-region
description: Aliyu 2011, Section 4.1.5, with a sensor noise of its own, for all states.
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
  V: 0.01
  region: all
expect: {verdict: certified}
