% Writes the octave-models* and octave-quirks* files. Run it in this folder: octave --no-gui write_models.m
pkg load control
save_header_format_string(["# Created by Octave " version()]);

tracker = ss([1 0.1; 0 1], [0.005; 0.1], [1 0], 0, 0.1, "stname", {"pos", "vel"}, "inname", "push", "outname", "y");
circuit = dss([-1 1; 0 -2], [0; 1], [1 0], 0, [1 0; 0 0]);
lags = tf({[1 2], 3}, {[1 3 2.5], [2 1]});
average = filt([0.5 0.5], 1);
after = 7;
models = {"tracker", "circuit", "lags", "average", "after"};
save("-v6", "octave-models-v6.mat", models{:});
save("-v7", "octave-models.mat", models{:});
save("octave-models.txt", models{:});

% Octave misstates the size of short text, and the class of a sparse logical matrix.
sys = struct("states", ["x1"; "x2"], "tags", {{["a"; "b"; "c"], "é"}}, "A", [-1 0; 0 -2]);
mask = sparse(logical([1; 1]));
wide = sparse(logical([0 1 1; 1 0 0]));
save("-v6", "octave-quirks-v6.mat", "sys", "mask", "wide");
save("-v7", "octave-quirks.mat", "sys", "mask", "wide");
