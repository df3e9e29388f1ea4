"""Where this computer keeps guisync's settings and state, and the files that it comes with."""

import os
from pathlib import Path


def home_folder() -> Path:
    if chosen := os.environ.get("GUISYNC_HOME"):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("guisync", appauthor=False)


def resource(name: str) -> str:
    package = Path(__file__).parents[1]
    # Inside the package in a wheel, beside it in a checkout.
    installed = package / "resources"
    return str((installed if installed.exists() else package.parent / "resources") / name)
