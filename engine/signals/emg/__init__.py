"""From an EMG to its activations, their spectra and their trend."""
