"""Taking a study's data out: ``plan`` decides whose, ``contents`` writes it, and ``delivery`` hands it over."""
