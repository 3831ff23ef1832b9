"""An MJCF file, run in MuJoCo, against the model that it stands for."""
