"""Reading an ``opensim.Model`` that lives in the caller's process."""

import os
import tempfile
from typing import Any

from osimbridge.tools.files import read_model_text


def live_model_text(model: Any) -> tuple[str, str]:
    """The model's XML with its unsaved edits, and a name for messages. The caller's model is left as it is."""
    copy = model.clone()
    copy.finalizeConnections()
    for member in (
        copy.updBodySet(),
        copy.updJointSet(),
        copy.updConstraintSet(),
        copy.updForceSet(),
        copy.updMarkerSet(),
    ):
        member.setInlined(True)
    with tempfile.TemporaryDirectory(prefix="osimbridge-") as folder:
        path = os.path.join(folder, "model.osim")
        copy.printToXML(path)
        return read_model_text(path), ""
