"""Seeded random problems, and a brute-force solver that shares no code with the package."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

import spacetsiv as st

KINDS = ("kronecker", "independent", "rough", "ld", "two patterns", "dense")


def correlation(size, rng):
    return np.corrcoef(rng.normal(size=(size, 2 * size + 4)))


@dataclass
class Problem:
    stats: st.SummaryStats
    estimates: np.ndarray  # (m, d + 1)
    blocks: np.ndarray  # (d + 1, d + 1, m, m)
    beta: np.ndarray

    def q(self, traits, directions):
        """Q along each row of `directions`, which are in units of the traits' standard errors."""
        v = directions / np.sqrt(self.blocks[traits, traits, 0, 0])
        omega = np.einsum("nk,nl,klij->nij", v, v, self.blocks[np.ix_(traits, traits)])
        residual = v @ self.estimates[:, traits].T
        return (residual * np.linalg.solve(omega, residual[..., None])[..., 0]).sum(axis=1)

    def lowest(self, traits):
        """The best of many random directions over all scales, polished by a generic optimiser."""
        rng = np.random.default_rng(0)
        shape = (1500, len(traits))
        directions = rng.normal(size=shape) * rng.lognormal(0, 1.5, shape)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        values = self.q(traits, directions)
        if len(traits) == 1:
            return values[0]
        starts = directions[np.argsort(values)[[0, 3, 12]]]
        return min(minimize(lambda w: self.q(traits, w[None])[0], w).fun for w in starts)


def random_problem(kind, seed, m=6, d=5):
    """Two causes; instruments from absent to strong; units over eight orders of magnitude."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    units, profile = 10 ** rng.uniform(-4, 4, d + 1), rng.lognormal(0, 0.5, (m, 1))
    scatter = {"independent": 0.08, "rough": 0.7, "ld": 0.15}.get(kind, 0)
    se = units * profile * rng.lognormal(0, scatter, (m, d + 1))
    ld = np.eye(m) if kind in ("independent", "rough") else correlation(m, rng)
    cor = np.eye(d + 1)
    cor[1:, 1:] = correlation(d, rng)
    blocks = np.einsum("kl,ik,ij,jl->klij", cor, se, ld, se)
    if kind == "two patterns":
        blocks[0, 0] = np.outer(se[:, 0], se[:, 0]) * correlation(m, rng)
    if kind == "dense":
        full = correlation(m * d, rng).reshape(d, m, d, m)
        blocks[1:, 1:] = np.einsum("kilj,ik,jl->klij", full, se[:, 1:], se[:, 1:])
    whole = blocks.transpose(0, 2, 1, 3).reshape(m * (d + 1), -1)
    first_stage = se[:, 1:] * rng.normal(size=(m, d)) * rng.choice([0, 1, 4, 10, 10], d)
    beta = np.zeros(d)
    beta[:2] = units[0] / units[1:3] * rng.choice([0.3, -1, 10], 2)
    noise = (np.linalg.cholesky(whole) @ rng.normal(size=len(whole))).reshape(d + 1, m).T
    a = np.column_stack([first_stage @ beta, first_stage]) + noise
    if kind in ("two patterns", "dense"):
        stats = st.from_joint(a[:, 1:], whole[m:, m:], a[:, 0], blocks[0, 0])
    else:
        ld = None if kind in ("independent", "rough") else ld
        marginal = (a[:, 1:], se[:, 1:], a[:, 0], se[:, 0])
        stats = st.from_marginal(*marginal, ld=ld, exposure_cor=cor[1:, 1:])
    return Problem(stats, a, blocks, beta)
