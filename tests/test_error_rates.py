"""The region model keeps its error rates, in simulations of the conditions of real studies.

A check fails if its count would arise less than once in a hundred times at the stated rate. So few
regions catch a rate that is far off, not one that is a little off: the calibration page has more.
`hidden` is left out, as an unmeasured causal gene is a stated limit.
"""

import warnings

import pandas as pd
import pytest
from scipy.stats import binom

import spacetsiv as st
from spacetsiv.base.sets import ConfidenceSet
from spacetsiv.simulation.conditions import CONDITIONS

SMALL, LARGE = 600, 30_000  # people in the eQTL study
FALSE = {SMALL: 0.10, LARGE: 0.05}  # among calls or `identified` answers, in all conditions
FALSE_IN_EACH = {SMALL: 0.20, LARGE: 0.11}
FOUND = {SMALL: 0.38, LARGE: 0.63}
REJECTED, COVERAGE = 0.07, 0.90
FALSE_ALARM = 0.02  # the level at which the prior believes that the LD fits badly
SILENT = 0.5  # a panel from a related population is named more often than not
LEVEL = 0.01

NAMES = ("clean", *(name for name in CONDITIONS if name != "hidden"))
KINDS = [(1, 0), (2, 0), (1, 1), (0, 1), (0, 2)]  # causal genes, direct variants
RUNS = {SMALL: 3, LARGE: 10}  # of each condition; the large study shows a misfit far sooner


def gene_of(exposure):
    return exposure.split(":")[0]


def counts_of(condition, n_x, run):
    """One region's answer with the defaults, held against its truth."""
    index = NAMES.index(condition)
    genes, variants = KINDS[(run + index) % len(KINDS)]
    study = st.simulate_region(
        exposures=4 if condition == "tissues" else 12,
        causes=genes,
        direct=variants,
        n_x=n_x,
        conditions=() if condition == "clean" else condition,
        seed=[run, index, n_x],
    )
    with warnings.catch_warnings(action="ignore", category=st.DataWarning):
        fit = st.fit(study.stats(), progress=False)  # a refusal fails every test
    pip = fit.pip if fit.gene_pip is None else fit.gene_pip
    causes, calls = (
        set(map(gene_of, study.truth.index[study.truth != 0])),
        set(pip.index[pip > 0.8]),
    )
    named = fit.support if fit.status == "identified" else ()
    sets = {name: fit.confint().intervals[name] for name in named if study.truth[name]}
    return {
        "regions": 1,
        "poor_ld": any("The LD fits poorly" in note for note in fit.notes),
        "rejected": fit.status == "rejected",
        "causes": len(causes),
        "missed": len(causes - calls),
        "calls": len(calls),
        "false_calls": len(calls - causes),
        "identified": bool(named),
        "false_identified": bool(set(map(gene_of, named)) - causes),
        "sets": len(sets),
        "uncovered": sum(
            study.truth[name] not in ConfidenceSet(tuple(sets[name])) for name in sets
        ),
    }


def failures(name, errors, trials, rate):
    """A line for each row of counts with more errors than this rate explains."""
    return [
        f"{name}, {row}: {errors[row]} of {trials[row]}, against a rate of {rate:.2f}"
        for row in errors.index
        if errors[row] > binom.isf(LEVEL, trials[row], rate)
    ]


@pytest.mark.parametrize("n_x", [SMALL, LARGE])
def test_error_rates_hold_under_the_conditions_of_real_studies(n_x):
    """One test for all rates, so that parallel workers do not each fit the regions."""
    rows = {(name, run): counts_of(name, n_x, run) for name in NAMES for run in range(RUNS[n_x])}
    each = pd.DataFrame(rows).T.astype(int).groupby(level=0).sum()
    pooled = each.sum().to_frame("together").T
    sound, related = each.drop("ancestry").sum().to_frame("sound LD").T, each.loc[["ancestry"]]
    failed = [
        *failures("false calls", pooled.false_calls, pooled.calls, FALSE[n_x]),
        *failures("false calls", each.false_calls, each.calls, FALSE_IN_EACH[n_x]),
        *failures("false identified", pooled.false_identified, pooled.identified, FALSE[n_x]),
        *failures("false identified", each.false_identified, each.identified, FALSE_IN_EACH[n_x]),
        *failures("causes missed", pooled.missed, pooled.causes, 1 - FOUND[n_x]),
        *failures("rejected", pooled.rejected, pooled.regions, REJECTED),
        *failures("rejected", each.rejected, each.regions, REJECTED),
        *failures("not covered", pooled.uncovered, pooled.sets, 1 - COVERAGE),
        *failures("warned", sound.poor_ld, sound.regions, FALSE_ALARM),
        *failures("not warned", related.regions - related.poor_ld, related.regions, SILENT),
    ]
    assert not failed, "\n".join([*failed, each.to_string()])
    assert pooled.sets.item() > 0, "no cause was identified, so coverage is untested"
