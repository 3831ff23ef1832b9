"""Our speed against the peers', as ratios from one run in which the answers are checked to agree."""
