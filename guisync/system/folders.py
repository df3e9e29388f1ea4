"""Where this computer keeps guisync's settings and state."""

import os
from pathlib import Path


def home_folder() -> Path:
    if chosen := os.environ.get("GUISYNC_HOME"):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("guisync", appauthor=False)
