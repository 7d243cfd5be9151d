"""Large claims to ultimate: how many there will be, how each develops, and when it is paid."""
