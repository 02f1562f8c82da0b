"""One module a command. `run(args)` returns an Output."""
