name: square-law
description: A softening lag seen by a power meter. Its slope changes sign, so no constant gain with a quadratic storage beats 10, the level of K = 0; a gain that follows the estimate does.
objective: hinf
plant:
  states: [x]
  noises: [w]
  f: [-x + 0.3*x^3 + w]
  h: [x^2]
  V: 0.01
  region:
    x: [-1, 1]
filter: {degree: 1}
expect: {verdict: certified, gamma_at_least: 1, gamma_at_most: 2}
