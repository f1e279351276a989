name: pendulum
description: Nonlinear plant. The speed of a pendulum balanced upside down, from the position of its tip.
objective: h2
plant:
  states: [theta, omega]
  noises: [w]
  parameters: {g: 9.81, l: 0.5}
  at: {theta: pi}
  f:
    - omega
    - -g/l*sin(theta) - 0.2*omega + w
  h:
    - l*sin(theta)
  z:
    - omega
  W: 0.04
  V: 0.0001
expect: {verdict: certified, gamma: 0.2746921}
