"""The files that people hand us to apply: plan files and rename maps."""
