"""The Morlet scalogram of a three-second activation, against PyWavelets."""

import numpy as np
import pywt

from benchmarks.common import best_cpu_s
from engine.signals.emg.spectra import MORLET_CENTRE, morlet_scalogram
from engine.signals.waveform import Stretch


def main() -> None:
    activation = Stretch(0, 1000, np.random.default_rng(0).normal(size=3000).astype(np.float32))
    scales = MORLET_CENTRE * activation.rate_hz / morlet_scalogram(activation).frequency_hz
    ours_s, theirs_s = (
        best_cpu_s(transform, 10)
        for transform in (
            lambda: morlet_scalogram(activation),
            lambda: pywt.cwt(activation.samples, scales, f"cmor2.0-{MORLET_CENTRE}", method="fft"),
        )
    )
    print(
        f"Exertlab {ours_s * 1000:.0f} ms, PyWavelets {theirs_s * 1000:.0f} ms, ratio {ours_s / theirs_s:.2f}"
    )


if __name__ == "__main__":
    main()
