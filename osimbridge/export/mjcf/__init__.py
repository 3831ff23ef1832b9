"""A model as MJCF, the format of MuJoCo."""
