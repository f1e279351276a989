# A case for `verify check`. Change the numbers and run it.
#
#   E σx = A x + B w + Bu u      y = C x + D w + Du u + v      z = L x
#
# σx is dx/dt, or x(k+1) in discrete time. w and v are noise, and u is a known
# input. The filter estimates z from y and u.

description: A mass on a spring, seen through a fast sensor.

time: continuous    # or discrete
objective: hinf     # or h2, or stability
# gamma: 0.5        # a claim to prove or refute; default: find the least level

plant:
  # A matrix is a list of rows, [1 2; 3 4], eye(3), diag([1 2]) or a file, a.csv
  # To take them all, or a saved ss object, from MATLAB, Octave or NumPy:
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
  # N: 0.05         # the cross-covariance of w and v
  # Bu: [0; 1; 0]   # how the known input drives the plant
  # sample_time: 0.01   # design the filter that runs every 0.01 s
  # parameters: {c: 0.4, k: {value: 4, percent: 20}}   # to write -k and -c in A
  # names: {states: [position, speed, reading], signals: [position]}

  # Two time scales: the rows of the fast states read ε dx/dt = ...
  # Leave these keys out for an ordinary plant, or give E for a descriptor one.
  slow: 2
  fast:
    - {states: 1, eps: 0.01}
  # sampling: fast  # needed with `fast` in discrete time: slow, fast or euler

# filter:
#   structure: reduced    # what to design; default aggregate
#   form: current         # discrete time: ẑ(k) uses y(k); default predictor
#   poles: {fastest: 200} # limits: decay, fastest, damping or radius
#   K: [2; 3; 0]          # or a gain of your own, to be checked

# For `verify suite`; `verify suite --update` fills it in.
# expect: {verdict: certified}
