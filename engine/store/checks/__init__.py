"""The checks that make up a verification. Each yields one sentence for each problem, with no name in it."""
