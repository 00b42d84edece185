"""The demonstration study of simulated riders."""
