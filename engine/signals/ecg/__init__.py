"""From an ECG to its R peaks. ``detection.find_peaks`` is the way in."""
