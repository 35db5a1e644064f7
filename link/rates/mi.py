"""The mutual information of a modem's points on the Gaussian channel."""

import math

from ldpc_codes.checks import unknown_choice
from link.blocks import Modem, as_block, name_of
from link.conventions import Estimate, capacity, noise_variance
from link.modems.qam import GrayGrid
from link.modems.trellis.modem import TrellisModem
from link.modems.voronoi import VoronoiConstellation
from link.rates.estimators.exact import MAX_POINTS, FullSum
from link.rates.estimators.posterior import PosteriorSampler
from link.rates.estimators.shells import ShellSum
from link.rates.levels.multistage import multistage_rate
from link.rates.monte_carlo import DEFAULT_STDERR, Draws, add_noise, as_stderr, generator, run_until
from link.rates.points import draw_points, size_of, spectral_efficiency
from link.rates.quadrature import grid_mi

METHODS = ("exact", "shells", "posterior", "multistage")
_MAX_POINTS_BY_DEFAULT = 2**17
_MAX_WORK = 10**11


def mutual_information(
    modem: Modem, snr_db: float, *, method: str | None = None, stderr: float = DEFAULT_STDERR, seed: int = 0
) -> Estimate:
    """The mutual information (MI) on AWGN: I(X; Y) = (2 / n) (log2 M + E log2 P(x | y)), for M points in n dimensions.

    For a table with probabilities, their entropy takes the place of log2 M.

    Args:
        modem: Any modem.
        snr_db: The SNR (Es/N0) in dB.
        method: "exact" (the full sum; quadrature for PAM and QAM), "shells" (the paper's estimator) or "posterior"
            (sampling). The default is "posterior" for a cubic Voronoi constellation of more than 2^17 points, else
            "exact". A trellis modem has only "multistage", a lower bound from the rate of that receiver.
        stderr: The standard error to reach, by default 0.002 bit.
        seed: The same seed gives the same numbers.

    Returns:
        The ``value`` in bits per two dimensions, and its ``stderr``.

    Examples:
        >>> round(mutual_information(link.constellation("qam1024"), 25.0).value, 3)
        7.867
    """
    method, stderr, rng = choose_method(modem, method), as_stderr(stderr), generator(seed)
    noise_var = noise_variance(snr_db, modem.energy, modem.dimension)
    estimator: FullSum | ShellSum | PosteriorSampler
    if isinstance(modem, GrayGrid):
        return within_bounds(Estimate(grid_mi(modem, noise_var), 0.0), modem, snr_db)
    if isinstance(modem, TrellisModem):
        return within_bounds(multistage_rate(modem, snr_db, stderr, rng), modem, snr_db)
    if method == "exact" or not isinstance(modem, VoronoiConstellation):
        estimator = FullSum(modem, noise_var)
    elif method == "shells":
        estimator = ShellSum(modem, noise_var, stderr, rng)
    else:
        estimator = PosteriorSampler.within(modem, noise_var, stderr, rng)

    def draw(count: int) -> Draws:
        x = draw_points(modem, count, rng)
        y, controls = add_noise(x, modem.energy, noise_var, rng)
        return math.log2(size_of(modem)) + estimator.log_posterior(x, y, rng) / math.log(2), controls

    work = max(estimator.work, 16 * modem.dimension)  # the coordinates visited for one symbol
    batch, limit = 2**23 // work, _MAX_WORK // work
    return within_bounds(run_until(stderr, modem.dimension, draw, batch, limit), modem, snr_db)


def choose_method(modem: Modem, method: str | None) -> str:
    """The method asked for, or the default; refused if it cannot run on this modem."""
    name, size = name_of(modem), size_of(as_block(modem, "modem"))
    usable = ["exact"] if size <= MAX_POINTS or isinstance(modem, GrayGrid) else []
    if isinstance(modem, TrellisModem):
        usable = ["multistage"]
    elif isinstance(modem, VoronoiConstellation) and modem.is_cubic:
        place = 0 if size > _MAX_POINTS_BY_DEFAULT else len(usable)  # The first is the default.
        usable[place:place] = "posterior", "shells"
    if method is not None and (method := str(method).lower()) not in METHODS:
        raise unknown_choice("method", method, METHODS)
    if usable and method in (None, *usable):
        return method or usable[0]
    which = f"the method {method!r} cannot give" if usable else "no method gives"
    raise ValueError(
        f"{which} the MI of {name}, with its 2^{math.log2(size):.4g} points: 'exact' sums at most "
        f"2^{math.log2(MAX_POINTS):g}, 'posterior' and 'shells' need a cubic coding lattice, and 'multistage' a "
        + (f"trellis; use the method {usable[0]!r}" if usable else "trellis; take a modem such as Z8/64E8")
    )


def within_bounds(estimate: Estimate, modem: Modem, snr_db: float) -> Estimate:
    """No rate is below zero or above the spectral efficiency or capacity, so moving it there only lessens its error."""
    most = min(spectral_efficiency(modem), capacity(snr_db))
    return Estimate(min(max(estimate.value, 0.0), most), estimate.stderr)
