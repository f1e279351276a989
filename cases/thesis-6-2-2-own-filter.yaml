name: thesis-6-2-2-own-filter
description: Aliyu 2011, Example 6.2.2, with its own gain, taken as 0 within 0.1 of its pole. It has no bound, so it can only be simulated.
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
filter:
  K:
    - ["-(y - 2*x1 - x2)/x1 * (1 + sign(abs(x1) - 0.1))/2"]
    - [0]
expect: {verdict: undecided}
