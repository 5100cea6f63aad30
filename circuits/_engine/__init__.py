"""The sweep: a network becomes a short program, which one compiled kernel runs."""
