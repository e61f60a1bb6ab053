"""Casework's settings, with the apps that intake's baselines need."""

from casework.config.settings import *  # noqa: F403
from casework.config.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "viewflow", "viewflow.workflow", "bench.baselines"]
# Otherwise viewflow adds its middleware, and Casework's pages would be measured with it.
VIEWFLOW = {"AUTOREGISTER": False}
