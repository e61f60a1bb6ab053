"""What the desk keeps to find cases and to share them out."""

from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models

from casework.access.models import Queue, User
from casework.cases.models.cases import Case


class SearchWords(models.Model):
    """What finds a case. It has a table of its own, or each step of the case would index all the words again."""

    case = models.OneToOneField(Case, models.CASCADE, primary_key=True, related_name="search")
    words = SearchVectorField()

    class Meta:
        indexes = [GinIndex(fields=["words"], name="case_words")]

    def __str__(self) -> str:
        return f"Words of case {self.pk}"


class SharedOut(models.Model):
    """A queue whose new cases go to the least loaded of the people who are available."""

    queue = models.OneToOneField(Queue, models.CASCADE, primary_key=True, related_name="shared_out")

    def __str__(self) -> str:
        return str(self.queue)


class Available(models.Model):
    """A person who has said that they take new cases."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="available")

    def __str__(self) -> str:
        return str(self.user)
