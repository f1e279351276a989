"""Writes the scipy-* and numpy-* files. Run it in this folder: python3 write.py"""
import numpy as np
import scipy.io
import scipy.sparse

plant = {name: np.array(rows, dtype=float) for name, rows in dict(
    A=[[-0.1, 1.3, 0], [-2.7, -0.35, 0.07], [0, 0.6, -1.9]],
    B=[[0.2, 0], [1.1, -0.3], [0, 0.7]],
    C=[[1, 0, -2], [0, 3, 0]],
    D=[[0, 0.1], [0, 0]],
    L=[[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    W=[[0.3, 0.1], [0.1, 0.9]],
    V=[[0.01, 0], [0, 0.04]],
).items()}
A, B, C, L, W = (plant[name] for name in "ABCLW")
mixed = dict(plant, B=B.astype("f4"), C=C.astype("i1"), L=L.astype(bool))

scipy.io.savemat("scipy.mat", plant)
scipy.io.savemat("scipy-compressed.mat", dict(mixed, A=scipy.sparse.csc_matrix(A)), do_compression=True)
scipy.io.savemat("scipy-struct.mat", {"sys": plant, "L": 2.5})
scipy.io.savemat("scipy-lower.mat", {name.lower() if name in "ABCD" else name: m for name, m in plant.items()})
scipy.io.savemat("scipy-two.mat", {"first": dict(plant, A=-A), "second": plant})

np.savez("numpy.npz", **plant)
np.savez_compressed("numpy-compressed.npz", **dict(mixed, W=W.astype(">f8"), extra=np.array([{}])))
np.savez("numpy-fortran.npz", **{name: np.asfortranarray(m) for name, m in plant.items()})
np.save("numpy-A.npy", A)
np.save("numpy-A-fortran.npy", np.asfortranarray(A))
with open("numpy-A-v2.npy", "wb") as file:
    np.lib.format.write_array(file, A.astype(">f4"), version=(2, 0))
np.savetxt("numpy-A.txt", A, header="the matrix A")
np.savetxt("numpy-A.csv", A, delimiter=",")
np.savez("numpy-odd.npz", flat=np.array([1, 2, 3]), scalar=0.5, big=np.uint64(2**64 - 1),
         complex=A * 1j, cube=np.ones((2, 2, 2)), nan=np.array([[1, np.nan]]), text="a")

scipy.io.mmwrite("scipy-A.mtx", A)
scipy.io.mmwrite("scipy-A-sparse.mtx", scipy.sparse.coo_matrix(A))
scipy.io.mmwrite("scipy-C.mtx", scipy.sparse.coo_matrix(C.astype(int)))
scipy.io.mmwrite("scipy-L.mtx", scipy.sparse.coo_matrix(L), field="pattern")
scipy.io.mmwrite("scipy-W.mtx", W)
scipy.io.mmwrite("scipy-W-sparse.mtx", scipy.sparse.coo_matrix(W))
