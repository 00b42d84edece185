"""From the door to the bike: people, consent, forms and the steps of a visit."""
