"""Solves with, and splits, a SciPy matrix. It needs the package: pip install ./python"""

import numpy as np
import scipy.sparse as sp

import diffchol

# A saddle-point matrix with 1000 variables and 400 constraints.
hessian = sp.diags([-1.0, 4.0, -1.0], [-1, 0, 1], shape=(1000, 1000))
constraints = sp.diags([1.0, -1.0], [0, 500], shape=(400, 1000))
kkt = sp.bmat([[hessian, constraints.T], [constraints, None]], format="csc")
b = np.linspace(1, 2, 1400)

factors = diffchol.factorize(kkt)
residual = abs(kkt @ factors.solve(b) - b).max()
print(f"{factors.inertia}; the residual is {residual:.0e}")

parts = diffchol.split(kkt)
p, l1, l2 = parts.permutation, parts.L1, parts.L2
error = abs(kkt[p][:, p] - (l1 @ l1.T - l2 @ l2.T)).max()
print(f"L1 has {l1.nnz} entries and L2 {l2.nnz}; the split is off by {error:.0e}")
assert factors.inertia == (1000, 400, 0, True) and residual <= 1e-12 and error <= 1e-12
