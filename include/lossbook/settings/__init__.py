"""What `lossbook.toml` may hold, with a default for everything."""
