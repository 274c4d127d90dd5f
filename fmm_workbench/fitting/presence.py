"""The I step's verdict: whether a sighted P or T is there, and how sure that is."""

import math
from dataclasses import dataclass

from fmm_workbench.fitting.identify import CLARITY, HEIGHT, MARGIN, OFFSET, ONSET, PEAK, TIMING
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


@dataclass(frozen=True)
class Verdict:
    has_p: bool
    has_t: bool
    confidence: float
    findings: int


def p_odds(p: list[float], qrs_ms: float, company: Company, rules: Rules) -> float:
    """The log-odds that the best deflection before the QRS is a P wave."""
    known = (company.beats - 1) / (company.beats + 2)
    steady = min(company.steadiness, 2 * rules.p_usual_steadiness) - rules.p_usual_steadiness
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
    p_doubt = math.exp(-abs(odds) / 2) + (_rivalry(p) if has_p else 0)
    t_doubt = _rivalry(t) if has_t else 0.5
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
        Finding.T_RIVAL: has_t and t[MARGIN] < _CLOSE_MARGIN,
    }
    findings = sum(int(finding) for finding, holds in noticed.items() if holds)
    return Verdict(has_p, has_t, math.exp(-p_doubt - t_doubt), findings)


def _rivalry(sighting: list[float]) -> float:
    """1 for a tie with the runner-up; more for a wave that is small or out of place."""
    faint = min(2 / (sighting[CLARITY] + 1e-9), 1.0)
    return math.exp(-1.5 * sighting[MARGIN]) + 0.15 * sighting[TIMING] + 0.4 * faint
