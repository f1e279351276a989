name: pendulum-region-weak-gain
description: A gain that serves the hanging pendulum and fails the upright one.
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
filter:
  K:
    - [2]
    - [1]
expect: {verdict: refuted}
