"""Connections, migrations, extraction and publication: the only code that runs SQL."""
