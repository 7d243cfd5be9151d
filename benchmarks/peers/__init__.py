"""Other packages, each given its best documented use."""
