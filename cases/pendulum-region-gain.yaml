name: pendulum-region-gain
description: A fixed gain, at every angle.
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
    - [12]
    - [60]
expect: {verdict: certified, gamma_at_least: 0.557306, gamma_at_most: 0.83384}
