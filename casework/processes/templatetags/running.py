from django import template

from casework.access.permissions import can

register = template.Library()
register.filter(can)
