"""Sparse causal effect estimation from two-sample summary statistics."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import datasets as datasets
    from . import diagnostics as diagnostics
    from . import experiments as experiments
    from . import identifiability as identifiability
    from . import models as models
    from . import plots as plots
    from .batch import scan as scan
    from .checks import DataWarning as DataWarning
    from .checks import InputError as InputError
    from .checks import SolverError as SolverError
    from .confidence import confidence_sets as confidence_sets
    from .estimate import fit as fit
    from .folder import load_scan as load_scan
    from .instruments import top_variants as top_variants
    from .io.gwas import read_gwas as read_gwas
    from .io.study import read as read
    from .joint import from_joint as from_joint
    from .joint import from_samples as from_samples
    from .lasso import lasso_path as lasso_path
    from .locus import simulate_locus as simulate_locus
    from .marginal import from_marginal as from_marginal
    from .minimum import refit as refit
    from .qstat import q_test as q_test
    from .report import write_report as write_report
    from .result import Fit as Fit
    from .result import load as load
    from .selection import selection_inference as selection_inference
    from .summary import SummaryStats as SummaryStats

__version__ = version("spacetsiv")

# Each name is imported on first use, which keeps `import spacetsiv` quick.
_MODULES = ("datasets", "diagnostics", "experiments", "identifiability", "models", "plots")
_HOMES = {
    "DataWarning": "checks",
    "Fit": "result",
    "InputError": "checks",
    "SolverError": "checks",
    "SummaryStats": "summary",
    "confidence_sets": "confidence",
    "fit": "estimate",
    "from_joint": "joint",
    "from_marginal": "marginal",
    "from_samples": "joint",
    "lasso_path": "lasso",
    "load": "result",
    "load_scan": "folder",
    "q_test": "qstat",
    "read": "io.study",
    "read_gwas": "io.gwas",
    "refit": "minimum",
    "scan": "batch",
    "selection_inference": "selection",
    "simulate_locus": "locus",
    "top_variants": "instruments",
    "write_report": "report",
}
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
