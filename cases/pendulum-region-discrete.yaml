name: pendulum-region-discrete
description: A pendulum in discrete time, at every angle. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
time: discrete
objective: hinf
plant:
  states: [theta, omega]
  noises: [w]
  parameters: {a: 13}
  f: [theta + 0.05*omega, omega + 0.05*(-a*sin(theta) - 0.2*omega + w)]
  h: [theta]
  z: [omega]
  V:
    - [0.01]
  region: all
expect: {verdict: certified, gamma_at_least: 0.446204, gamma_at_most: 0.69361}
