name: thesis-4-1-5-own-filter
description: Aliyu 2011, Section 4.1.5, with the gains (4.58), which are 0 within ε of their poles. They have no bound, so they can only be simulated.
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
filter:
  K:
    - ["-(y - x1 - x2)/x1 * (1 + sign(abs(x1) - 0.1))/2"]
    - ["-0.1*(y - x1 - x2)/x2 * (1 + sign(abs(x2) - 0.1))/2"]
expect: {verdict: undecided}
