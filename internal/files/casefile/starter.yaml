# A case for `verify check`. Change the numbers and run it.
#
#   E σx = A x + B w      y = C x + D w + v      z = L x
#
# σx is dx/dt, or x(k+1) in discrete time. The filter estimates z from y.

description: A mass on a spring, seen through a fast sensor.

time: continuous    # or discrete
objective: hinf     # or h2, or stability
# gamma: 0.5        # a claim to prove or refute; without it, the least level is found

plant:
  # A matrix is a list of rows, or [1 2; 3 4], eye(3), diag([1 2]), or a file: A: a.csv
  # To take them all from MATLAB, Octave or NumPy:
  # file: plant.mat
  A:
    - [0, 1, 0]
    - [-4, -0.4, 0]
    - [1, 0, -1]
  B: [0; 1; 0]
  C: [0 0 1]
  L: [1 0 0]        # what to estimate; default: every state
  W: 1              # weight (hinf) or intensity (h2) of w; default I
  V: 0.01           # the same for v; without V there is no v

  # Two time scales: the rows of the fast states read ε dx/dt = ...
  # Leave these keys out for an ordinary plant, or give E for a descriptor plant.
  slow: 2
  fast:
    - {states: 1, eps: 0.01}
  # sampling: fast  # needed with `fast` in discrete time: slow, fast or euler

# filter:
#   structure: reduced    # what to design; default aggregate
#   K: [2; 3; 0]          # or a gain of your own, to be checked

# For `verify suite`; `verify suite --update` fills it in.
# expect: {verdict: certified}
