"""One module or package per business subject: frames and settings in, named tables out. No SQL."""
