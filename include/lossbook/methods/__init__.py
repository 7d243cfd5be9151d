"""Mathematics by subject: arrays in, frozen dataclasses out. No SQL, settings, clock or global seed."""
