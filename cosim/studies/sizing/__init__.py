"""Sizing a battery and a hydrogen path: by a rule on the data, and by a search on the simulated plant."""
