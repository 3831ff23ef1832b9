"""Write the example models beside this script. Afterwards, renew the shoulder's recording as models/README.md says."""

from pathlib import Path

from models import shoulder, small

MODELS = {"shoulder": shoulder.text, "arm": small.arm, "double_pendulum": small.double_pendulum}

if __name__ == "__main__":
    for name, text in MODELS.items():
        Path(__file__).with_name(f"{name}.osim").write_text(text(), encoding="utf-8", newline="\n")
