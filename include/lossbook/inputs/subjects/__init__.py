"""The inputs by subject. Each has a table `source.NAME` and a query `sql/extract/NAME.sql`."""
