-- All that stays of someone who was erased. The code is never given to anyone else.
CREATE TABLE erasures (code VARCHAR PRIMARY KEY, erased_by VARCHAR NOT NULL, erased_at TIMESTAMP NOT NULL);
