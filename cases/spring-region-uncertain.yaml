name: spring-region-uncertain
description: A hardening spring whose stiffness is known to 10%. The observer uses the nominal one.
objective: hinf
plant:
  states: [x, v]
  noises: [w]
  parameters:
    k: {value: 4, percent: 10}
  f: [v, -k*x - 0.5*x^3 - 1.5*v + w]
  h: [x]
  z: [v]
  V: 0.01
  region:
    x: [-1, 1]
expect: {verdict: certified}
