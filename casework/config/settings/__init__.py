"""Django's settings: `servers` says where things are on this installation, `product` what Casework is made of."""

from casework.config.settings.product import *
from casework.config.settings.servers import *
