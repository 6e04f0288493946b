"""A server as a whole process, which is what `whilegen serve` starts.

`control.operate` obeys signals and answers for the metrics. The clients are served by a crew:
either this process `Alone`, or the workers of a `Supervisor`, each of which is an `Alone` itself.
"""
