name: thesis-counter-example
description: A plant on which Corollary 6.1.2 of Aliyu 2011 is feasible at γ = 0.5, although its penalty has a gain of at least 1.
objective: hinf
plant:
  E:
    - [1, 0]
    - [0, 0]
  A:
    - [-1, 0]
    - [0, 1]
  B:
    - [0.1, 0]
    - [0, 0]
  C:
    - [1, 0]
  D:
    - [0, 1]
expect: {verdict: certified, gamma: 0.09950372}
