"""Why a beat has its labels, in words."""

from fmm_workbench.model.beat import Beat
from fmm_workbench.model.flags import Finding, Origin
from fmm_workbench.model.marks import ABSENT, Mark
from fmm_workbench.model.settings import FitSettings
from fmm_workbench.model.waves import LETTERS, P, Q, R, S, T

_CAUTIONS = {
    P: {
        Finding.P_RIVAL: "Another deflection fits almost as well.",
        Finding.P_WEAK: "This was a close call.",
    },
    T: {
        Finding.T_RIVAL: "Another deflection fits almost as well.",
        Finding.T_BIPHASIC: "It has two lobes.",
        Finding.T_FLAT: "It is nearly flat.",
    },
}
_REMARKS = {
    Finding.WIDE_QRS: "The QRS is wide.",
    Finding.FROM_AVERAGE: "Labelled on the average of similar neighbouring beats.",
    Finding.RARE_SHAPE: "Few beats nearby have this QRS shape.",
    Finding.GAP: "A lead is missing or flat here and was left out.",
    Finding.CLIPPED: "The signal is clipped here.",
}


def explain(beat: Beat, fs: float, settings: FitSettings) -> list[str]:
    """A sentence or two for each wave, then remarks on the whole beat."""
    if beat.findings & Finding.FAILED:
        cause = "the signal is missing or flat" if beat.findings & Finding.GAP else "its fit failed"
        return [f"This beat has no waves: {cause}."]
    lines = [f"{LETTERS[wave]}: {_why(beat, wave, fs, settings)}" for wave in (P, R, T)]
    lines += [
        f"{LETTERS[wave]}: {_why(beat, wave, fs, settings)}"
        for wave in (Q, S)
        if beat.wave_origin[wave] or not beat.has_wave(wave)
    ]
    lines.sort(key=lambda line: LETTERS.index(line[0]))
    return lines + [text for finding, text in _REMARKS.items() if beat.findings & finding]


def _why(beat: Beat, wave: int, fs: float, settings: FitSettings) -> str:
    present = beat.has_wave(wave)
    if beat.wave_origin[wave] == Origin.MANUAL:
        return "set by the reviewer." if present else "removed by the reviewer."
    if beat.wave_origin[wave] == Origin.PROPAGATED:
        return f"{'placed' if present else 'absent'} as in a corrected, similar beat."
    if not present:
        return f"absent, {_absence(beat, wave)}"
    if wave == R:
        if beat.findings & Finding.R_NOT_CREST:
            return "the deepest trough, as the QRS has no real crest."
        return f"the highest crest of the QRS{', read upside down' if settings.inverted else ''}."
    peak = beat.marks[Mark.P_PEAK if wave == P else Mark.T_PEAK]
    shape = beat.waves(settings.main)[LETTERS[wave]]
    # The mark of a biphasic wave may lie on its smaller lobe.
    height = shape.height if peak == ABSENT else shape.deflection(beat.phase_at(peak))
    kind = "crest" if height > 0 else "trough"
    distance = "" if peak == ABSENT else f"{abs(peak - beat.qrs) * 1000 / fs:.0f} ms "
    cautions = [text for finding, text in _CAUTIONS[wave].items() if beat.findings & finding]
    side = "before" if wave == P else "after"
    return " ".join([f"the clearest wave {side} the QRS, a {kind} {distance}from it.", *cautions])


def _absence(beat: Beat, wave: int) -> str:
    if wave != P:
        return "nothing stands out where it belongs."
    close = " This was a close call." if beat.findings & Finding.P_WEAK else ""
    if beat.findings & Finding.P_UNSTEADY:
        return f"nothing repeats at a steady distance from the QRS.{close}"
    return f"nothing before the QRS is clear enough.{close}"
