"""Does the model agree with OpenSim? `api.py` is the way in, and `validator.py` runs the stages."""
