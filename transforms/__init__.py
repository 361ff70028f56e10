"""Recognition inside a Beam pipeline.

`Recognize` is public. The modules, one for each stage, are private.
"""

from transforms.recognize import Recognize

__all__ = ["Recognize"]
