"""The I step's verdict: whether a sighted P or T is there, and how sure that is."""

import math
from dataclasses import dataclass

from fmm_workbench.fitting.identify import (
    CLARITY,
    HEIGHT,
    LOBES,
    MARGIN,
    OFFSET,
    ONSET,
    PEAK,
    PLATEAU,
    TIMING,
)
from fmm_workbench.fitting.numerics import STEP_MS
from fmm_workbench.fitting.rules import Rules
from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.flags import Finding

_CLOSE_MARGIN = 0.5
_WEAK_ODDS = 1.5


@dataclass(frozen=True)
class Company:
    """What a beat's neighbours say about it. The defaults say nothing."""

    beats: int = 1
    steadiness: float = 0.0
    irregularity: float = 0.0
    ectopic: bool = False
    t_likeness: float = 0.95
    """The mean correlation of the beats' T waves with their average's."""
    rr_ms: float = math.inf


@dataclass(frozen=True)
class Verdict:
    has_p: bool
    has_t: bool
    confidence: float
    findings: int


def p_odds(p: list[float], qrs_ms: float, company: Company, rules: Rules) -> float:
    """The log-odds that the best deflection before the QRS is a P wave."""
    known = (company.beats - 1) / (company.beats + 2)
    steady = min(company.steadiness, 0.8) - rules.p_usual_steadiness
    return (
        rules.p_odds
        + rules.p_per_size * min(math.log(p[HEIGHT] / rules.p_usual_size + 1e-9), 1.0)
        + rules.p_per_clarity * min(math.log(p[CLARITY] / rules.p_usual_clarity + 1e-9), 1.5)
        + rules.p_per_steadiness * known * steady
        - rules.p_per_irregularity * min(max(company.irregularity - rules.p_regular, 0), 0.1)
        - rules.p_per_timing * p[TIMING]
        + rules.p_per_margin * min(p[MARGIN], 2.0)
        - rules.p_if_wide * min(max(qrs_ms / rules.wide_qrs_ms - 0.85, 0) / 0.3, 1)
        - rules.p_if_ectopic * company.ectopic
    )


def judge(sightings: Floats, company: Company, rules: Rules) -> Verdict:
    p, qrs, t = sightings.tolist()
    qrs_ms = (qrs[OFFSET] - qrs[ONSET]) * STEP_MS
    odds = -4.0 if math.isnan(p[PEAK]) else p_odds(p, qrs_ms, company, rules)
    has_p, has_t = odds > 0, t[HEIGHT] > rules.t_least
    doubt = math.exp(-abs(odds) / 2) * (1.0 if has_p else rules.doubt_p_absent)
    doubt += _t_doubt(t, company, rules) if has_t else 1.0
    if has_p:
        doubt += _p_doubt(p, company.rr_ms - (t[OFFSET] - p[ONSET]) * STEP_MS, rules)
    unsteady = company.irregularity > 2 * rules.p_regular or (
        company.beats > 2 and company.steadiness < rules.p_usual_steadiness
    )
    noticed = {
        Finding.FROM_AVERAGE: company.beats > 2,
        Finding.WIDE_QRS: qrs_ms > rules.wide_qrs_ms,
        Finding.P_UNSTEADY: not has_p and unsteady,
        Finding.P_TOO_SMALL: not has_p and not unsteady,
        Finding.P_WEAK: abs(odds) < _WEAK_ODDS,
        Finding.P_RIVAL: has_p and p[MARGIN] < _CLOSE_MARGIN,
        Finding.T_FLAT: not t[HEIGHT] > 3 * rules.t_least,
        Finding.T_BIPHASIC: has_t and t[LOBES] > -_WEAK_ODDS,
        Finding.T_RIVAL: has_t and t[MARGIN] < _CLOSE_MARGIN,
    }
    findings = sum(int(finding) for finding, holds in noticed.items() if holds)
    return Verdict(has_p, has_t, math.exp(-doubt), findings)


def _p_doubt(p: list[float], gap_ms: float, rules: Rules) -> float:
    """``gap_ms`` is the time from the previous T's end to this P's start."""
    on_t = _share(rules.doubt_p_gap_ms - gap_ms, 1.5 * rules.doubt_p_gap_ms)
    return rules.doubt_p_rival * _nearness(p[MARGIN]) + rules.doubt_p_on_t * on_t


def _t_doubt(t: list[float], company: Company, rules: Rules) -> float:
    close_lobes = 0.0 if math.isnan(t[LOBES]) else math.exp(-abs(t[LOBES]) / 2)
    return (
        rules.doubt_t_rival * min(_nearness(t[MARGIN]), 0.5)
        + rules.doubt_t_lobes * close_lobes
        + rules.doubt_t_plateau * _share(t[PLATEAU] * STEP_MS - rules.t_usual_top_ms, 50)
        + rules.doubt_t_unsteady * _share(1 - company.t_likeness, 0.5)
        + rules.doubt_t_small * _share(-math.log(t[HEIGHT] / rules.t_usual_size), 2)
    )


def _nearness(margin: float) -> float:
    """1 for a tie with the runner-up, and 0 far from one."""
    return math.exp(-1.5 * margin)


def _share(value: float, whole: float) -> float:
    return min(value / whole, 1.0) if value > 0 else 0.0
