name: van-der-pol-region
description: Van der Pol, on a box around its limit cycle. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
objective: hinf
plant:
  states: [x, v]
  noises: [w]
  parameters: {mu: 0.43}
  f: [v, mu*(1 - x^2)*v - x + w]
  h: [x]
  z: [v]
  V:
    - [0.01]
  region:
    x: [-2.5, 2.5]
    v: [-3, 3]
expect: {verdict: certified, gamma_at_least: 0.339237, gamma_at_most: 0.42795}
