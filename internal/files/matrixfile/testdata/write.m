% Writes the octave-* files. Run it in this folder: octave --no-gui write.m
pkg load control
save_header_format_string(["# Created by Octave " version()]);

A = [-0.1 1.3 0; -2.7 -0.35 0.07; 0 0.6 -1.9];
B = [0.2 0; 1.1 -0.3; 0 0.7];
C = [1 0 -2; 0 3 0];
D = [0 0.1; 0 0];
L = [0 1 0; 0 0 1; 1 0 0];
W = [0.3 0.1; 0.1 0.9];
V = [0.01 0; 0 0.04];
plant = {"A", "B", "C", "D", "L", "W", "V"};

save("-v6", "octave-v6.mat", plant{:});
save("-v7", "octave-v7.mat", plant{:});
save("octave-text.txt", plant{:});

s = struct("A", A, "B", B, "C", C, "D", D, "E", [], "L", L, "W", W, "V", V, "note", "a struct");
model.linear = s;
save("-v7", "octave-struct.mat", "s");
save("-v6", "octave-nested.mat", "model");
save("octave-struct-text.mat", "model");

% One matrix to a file.
save("-ascii", "-double", "octave-A-ascii.txt", "A");
csvwrite("octave-A.csv", A);
dlmwrite("octave-A.tsv", A, "\t");

% Files that are refused with advice.
save("-v4", "octave-v4.mat", plant{:});
save("-binary", "octave-binary.mat", plant{:});
save("-hdf5", "octave-hdf5.mat", "A", "B", "C");
sys = ss(A, B, C, D);
save("-v7", "octave-ss.mat", "sys");
save("-v6", "octave-ss-v6.mat", "sys");
save("octave-ss.txt", "sys");

% A workspace: every way to store the plant's matrices, among things that are no part of it.
A = sparse(A); B = single(B); C = int16(C); L = eye(3)([2 3 1], :); V = diag([0.01 0.04]);
Cell = {1, "two", struct("A", 3)}; Complex = [1+2i 3]; Cube = ones(2, 2, 2); Empty = {};
Flags = [true false]; Range = 0:0.25:1; Structs(2).A = 1; Ts = 0.1; w = 1:5;
Text = "two lines\n# name: A\n# type: scalar\n7";
others = {"Cell", "Complex", "Cube", "Empty", "Flags", "Range", "Structs", "Text", "Ts", "w"};
save("-v6", "octave-sparse.mat", plant{:});
save("-v7", "octave-workspace.mat", others{:}, plant{:});
Handle = @(x) x * Ts;
save("octave-workspace.txt", others{:}, "Handle", "sys", plant{:});
