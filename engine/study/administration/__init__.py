"""Users, the audit trail, the lock, backups and erasure."""
