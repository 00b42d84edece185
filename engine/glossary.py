"""The field's terms in plain words, for help tips and the export's data dictionary."""

ALPHA1 = (
    "DFA-α1 says how orderly the changes from beat to beat are. It is 1 or more at rest and in easy work, "
    "and falls towards 0.5 as effort rises. It has no unit."
)
RPE = "Rating of perceived exertion: how hard the rider says it feels, from 0 to 10 (CR10) or 6 to 20 (Borg)."
RR = "The time from one heartbeat to the next."
ARTIFACT = "An interval that is not a normal heartbeat's: the strap missed a beat or added one, or a beat came early."
GAP = "Time with no usable beats, as when the strap lost contact. No measure reaches across one."
SEGMENT = "A stretch of the test that is analysed as one: a rest, a stage, or a part of recovery."
EXCLUDED = "An excluded recording stays in the study, but is left out of cohort results."
