"""Arrays in, arrays out: artifact correction, DFA, HRV, ECG and EMG."""
