"""Moving a periodic profile to a grid of another size."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import Real, checks, require_memory


def resample(values: ArrayLike, n: int) -> Real:
    """Evaluate the Fourier series of `values` on `n` points of the same period.

    A finer grid loses nothing. A coarser one drops the modes above n/2, with no aliasing.

    Parameters
    ----------
    values : array_like, shape (..., m)
        Samples of one period, without its right end.
    n : int
        The new number of points.

    Returns
    -------
    ndarray, shape (..., n)

    Examples
    --------
    >>> resample([2, 1, 0, 1], 6).round(12) + 0
    array([2. , 1.5, 0.5, 0. , 0.5, 1.5])
    """
    samples = checks.real_array("values", values)
    n = checks.whole("n", n, least=1)
    if samples.ndim == 0 or samples.size == 0:
        raise ValueError(f"values has shape {samples.shape}; pass samples along the last axis.")
    m = samples.shape[-1]
    if n == m:
        return samples.copy()
    require_memory(16 * (samples.size // m) * (n + m), f"Resampling to n = {n}", "use a smaller n")
    shared = min(m, n)
    modes = np.fft.rfft(samples, norm="forward")[..., : shared // 2 + 1]
    if shared % 2 == 0:
        # The coarser grid's Nyquist mode is a cosine: the finer grid's modes ±shared/2 together.
        modes[..., -1] = modes[..., -1].real * (2 if n < m else 0.5)
    return np.fft.irfft(modes, n, norm="forward")
