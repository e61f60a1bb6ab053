"""Changes to the shipped case diagram, as pairs for `bank.publish`."""

CALL = '<bpmn:userTask id="call" name="Call the customer"'
RENAMED = (CALL, '<bpmn:userTask id="call" name="Phone the customer"')
FOR_LEADS = (CALL, f'{CALL} camunda:candidateGroups="lead"')
NO_CALL = (
    ('Task id="call"', 'Task id="phone"'),
    ('Ref="call"', 'Ref="phone"'),
    ('Element="call"', 'Element="phone"'),
    (">call</bpmn:flowN", ">phone</bpmn:flowN"),
)
BROKEN = ('name="outcome">legitimate<', 'name="outcome">=string(tier)<')
NOT_A_TIME = "=if tier > 9 then resolve_due_at else status"


def added(markup):
    return "</bpmn:process>", f"{markup}</bpmn:process>"


def call_times_out(after, to="analyst_decide", on="call"):
    return added(
        f'<bpmn:boundaryEvent id="slow" name="Too slow" attachedToRef="{on}"><bpmn:timerEventDefinition>'
        f"<bpmn:timeDuration>{after}</bpmn:timeDuration></bpmn:timerEventDefinition></bpmn:boundaryEvent>"
        f'<bpmn:sequenceFlow id="slow_on" sourceRef="slow" targetRef="{to}" />'
    )


def call_asks(**types):
    fields = "".join(f'<camunda:formField id="{name}" type="{kind}" />' for name, kind in types.items())
    end = 'camunda:dueDate="=call_task_due_at">'
    return end, f"{end}<bpmn:extensionElements><camunda:formData>{fields}</camunda:formData></bpmn:extensionElements>"
