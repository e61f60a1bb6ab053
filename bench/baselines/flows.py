"""A bare django-viewflow flow of five nodes. It has no data, no facts, no tables and no audit trail."""

from viewflow import this
from viewflow.workflow import flow
from viewflow.workflow.flow.views import UpdateProcessView


class BareFlow(flow.Flow):
    start = flow.StartHandle().Next(this.needs_call)
    needs_call = flow.If(lambda activation: True).Then(this.call).Else(this.decide)
    call = flow.View(UpdateProcessView.as_view(fields=[])).Next(this.decide)
    decide = flow.View(UpdateProcessView.as_view(fields=[])).Next(this.end)
    end = flow.End()
