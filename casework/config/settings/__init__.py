"""Django's settings: `servers` says where things are, `safety` how they are guarded, `product` what Casework is."""

from casework.config.settings.product import *
from casework.config.settings.safety import *
from casework.config.settings.servers import *
