"""Mamdani fuzzy control: rule files, a fast evaluator, exchange with scikit-fuzzy, and tuning."""

from controllers.fuzzy.controller import Fuzzy
from controllers.fuzzy.robustness_study import Robustness, robustness
from controllers.fuzzy.rule_base import RuleBase
from controllers.fuzzy.rule_file import load_rules, save_rules
from controllers.fuzzy.scikit import from_skfuzzy, to_skfuzzy
from controllers.fuzzy.tuning.study import Tuning, tune

__all__ = [
    "Fuzzy",
    "Robustness",
    "RuleBase",
    "Tuning",
    "from_skfuzzy",
    "load_rules",
    "robustness",
    "save_rules",
    "to_skfuzzy",
    "tune",
]
