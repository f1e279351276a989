name: flexible-arm-region
description: An arm with a flexible joint, at every angle. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
objective: hinf
plant:
  states: [a, da, b, db]
  noises: [w1, w2]
  f: [da, -48.6*a - 1.25*da + 48.6*b + w1, db, 19.5*a - 19.5*b - 2.7*sin(b) + w2]
  h: [a, da]
  z: [b, db]
  V:
    - [0.01, 0]
    - [0, 0.1]
  region: all
expect: {verdict: certified, gamma_at_least: 0.237294, gamma_at_most: 0.27608}
