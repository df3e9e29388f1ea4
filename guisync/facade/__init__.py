"""The one door through which the window and the command line reach the engine.

`engine` has what touches folders and stored state, and `plans` what only looks at a plan or edits
it. All else that they need is plain data, in `model`.
"""
