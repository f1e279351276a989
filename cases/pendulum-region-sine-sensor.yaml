name: pendulum-region-sine-sensor
description: A pendulum seen through the sine of its angle. Between the optimum of the linearisation and 2% above what one quadratic storage gives.
objective: hinf
plant:
  states: [theta, omega]
  noises: [w]
  parameters: {a: 13}
  f: [omega, -a*sin(theta) - 0.2*omega + w]
  h: [sin(theta)]
  z: [omega]
  V:
    - [0.01]
  region:
    theta: [-1, 1]
expect: {verdict: certified, gamma_at_least: 0.3951, gamma_at_most: 0.56406}
