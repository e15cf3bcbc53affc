"""The curves that the paper's experiments need."""

from dataclasses import replace

from gsseq.tools.evaluation.paper import published
from gsseq.tools.evaluation.sweep.plan import CurvePlan, plan_curves

PATTERNS = TRACKED, _, _ = "tracked", "semi-tracked", "untracked"
GOF = 30
STATIC_CODECS = tuple(published.CONCATENATION_BD_RATES)

# The video codecs are slow, so they run at their lowest, a middle and their highest rate point.
_FEWER_POINTS = {"lgscv": "1,3,5", "gscodec-s": "1,3,4", "gscodec-d": "1,3,4"}


def dgpcc(period: int, separate_intra: bool = False) -> str:
    return f"dgpcc --intra-period {period}" + " --separate-intra" * separate_intra


def paper_curves(pattern: str) -> list[CurvePlan]:
    curves = [_curve(codec) for codec in STATIC_CODECS]
    baselines = {codec: replace(_curve(codec, 1), scored_frames_only=True) for codec in STATIC_CODECS}
    if pattern == TRACKED:
        # The table of GoF lengths compares times, so all its rows code the whole sequence.
        del baselines["gpcc"]
        curves += [_curve("gpcc", gof) for gof in published.GOF_LENGTHS if gof != GOF]
        variants = [dgpcc(period, separate) for period in published.INTRA_BD_RATES for separate in (True, False)]
        curves += [_curve(codec) for codec in (*variants, "gscodec-d", "chain")]
    return [*baselines.values(), *curves]


def _curve(codec: str, gof: int = GOF) -> CurvePlan:
    (curve,) = plan_curves([codec], _FEWER_POINTS.get(codec), str(gof))
    return curve
