"""What the signals mean: protocols, segments, fatigue, thresholds, recovery, fitness and questionnaires."""
