"""Laws of claim counts and amounts: their fit, their tests and the choice between them."""
