"""Each task from start to finish. The library, the command line and the server all call these."""
