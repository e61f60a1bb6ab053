"""Django's settings: whose it is (`bank`), what (`product`), where (`servers`), and how guarded (`safety`)."""

from casework.config.settings.bank import *
from casework.config.settings.product import *
from casework.config.settings.safety import *
from casework.config.settings.servers import *
