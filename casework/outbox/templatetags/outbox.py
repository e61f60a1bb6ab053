from django import template

from casework.outbox import inbox

register = template.Library()
register.filter(inbox.unread_label)
