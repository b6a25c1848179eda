"""A dense region without noise, in which the right answer can be seen by eye."""

import numpy as np
import pandas as pd
from scipy import linalg

import spacetsiv as st

M = 150
LD = linalg.block_diag(*[linalg.toeplitz(0.9 ** np.arange(30))] * 5)
LD[-1] = LD[:, -1] = np.r_[-LD[-1, :-1], 1]  # one variant counts the other allele
NAMES = [f"rs{i}" for i in range(M)]


def tables(outcome, **exposures):
    """Made-up tables without noise, from each trait's {variant: z-score of its effect}."""

    def table(effects):
        z = LD[:, list(effects)] @ np.array(list(effects.values()), dtype=float)
        return pd.DataFrame({"snp": NAMES, "chr": 1, "pos": range(1, M + 1), "beta": z, "se": 1.0})

    long = pd.concat(table(effects).assign(exposure=name) for name, effects in exposures.items())
    return long, table(outcome), pd.DataFrame(LD, NAMES, NAMES)


def fitted(outcome, options=None, **exposures):
    return st.fit(st.read(*tables(outcome, **exposures), ld_size=2000), **(options or {}))


A, B = {10: 30, 70: 20}, {40: 25}
