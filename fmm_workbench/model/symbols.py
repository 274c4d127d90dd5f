"""WFDB's beat symbols."""

BEAT_SYMBOLS = {
    "N": "Normal",
    "L": "Left bundle branch block",
    "R": "Right bundle branch block",
    "B": "Bundle branch block, unspecified",
    "A": "Atrial premature",
    "a": "Aberrated atrial premature",
    "J": "Junctional premature",
    "S": "Supraventricular premature",
    "V": "Premature ventricular",
    "r": "R-on-T premature ventricular",
    "F": "Fusion of ventricular and normal",
    "e": "Atrial escape",
    "j": "Junctional escape",
    "n": "Supraventricular escape",
    "E": "Ventricular escape",
    "/": "Paced",
    "f": "Fusion of paced and normal",
    "Q": "Unclassifiable",
    "?": "Not classified",
}
