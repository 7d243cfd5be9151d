"""Each module here times one subject beside its peer. Run them with `./lossbook bench [NAME]`."""
