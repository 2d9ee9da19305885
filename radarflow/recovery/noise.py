"""Estimating the noise level from the frame itself.

The spread of the correlations is no estimate, since every target's sidelobes fill all cells. So the targets
are fitted and removed first. Stepwise regression does for most frames. Where it leaves much unexplained, the
rest may be a crowd too dense for it or targets between cells, and the searches made for those are tried too.
"""

from ..model.checks import Complexes
from ..model.radar import Radar
from .bayes.message_passing import pass_messages
from .offgrid.pursuit import can_pursue, pursue
from .significance import energy, noise_level
from .stepwise import sparsest_fit

_MOSTLY = 0.9
_SPARSE = 0.05  # targets a sample; with more, stepwise regression may have found only part of a crowd
# In a longer frame, a crowd too dense to show any one member would hold hundreds of targets.
_SAMPLES_THAT_HIDE_A_CROWD = 1024


def estimate_noise(radar: Radar, samples: Complexes) -> float:
    """The standard deviation of the white noise that would disturb the correlations as this frame's does."""
    total = energy(samples)
    if total == 0:
        return 0.0
    fit = sparsest_fit(radar, samples)
    residual = fit.least_squares_residual()
    level = noise_level(radar, residual, len(fit))
    may_hide_a_crowd = samples.size <= _SAMPLES_THAT_HIDE_A_CROWD

    if may_hide_a_crowd and len(fit) < _SPARSE * samples.size and energy(residual) < (1 - _MOSTLY) * total:
        return level
    if may_hide_a_crowd and (beliefs := pass_messages(radar, samples, None)):
        fit = sparsest_fit(radar, samples, beliefs.cells)
        if (crowd_level := noise_level(radar, fit.least_squares_residual(), len(fit))) < level:
            level, residual = crowd_level, fit.least_squares_residual()
    explained = 1 - energy(residual) / total
    if explained < _MOSTLY and (may_hide_a_crowd or explained > 1 - _MOSTLY) and can_pursue(radar):
        level = min(level, pursue(radar, samples, None).noise_std)
    return level
