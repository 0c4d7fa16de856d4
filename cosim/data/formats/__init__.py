"""File formats that say more than a plain table, or are not text. Each gives a `Table`."""
