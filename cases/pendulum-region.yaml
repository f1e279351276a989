name: pendulum-region
description: A pendulum, at every angle. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
objective: hinf
plant:
  states: [theta, omega]
  noises: [w]
  parameters: {a: 13}
  f: [omega, -a*sin(theta) - 0.2*omega + w]
  h: [theta]
  z: [omega]
  V:
    - [0.01]
  region: all
expect: {verdict: certified, gamma_at_least: 0.3951, gamma_at_most: 0.53952}
