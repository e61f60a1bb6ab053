"""Steps for small diagrams of a case."""

from tests.engine.bpmn.drawing import parameters, tag, user


def act(id, action, **inputs):
    return tag("serviceTask", id, parameters(inputs), c_type="external", c_topic=action)


def close(id="close"):
    return act(id, "close_case", outcome="undetermined")


def field(id, *choices, required=True):
    values = "".join(tag("camunda:value", choice) for choice in choices)
    needed = '<camunda:validation><camunda:constraint name="required"/></camunda:validation>' if required else ""
    return tag("camunda:formField", id, needed + values, type="enum" if choices else "string")


def ask(id, *fields, **attributes):
    form = f"<extensionElements><camunda:formData>{''.join(fields)}</camunda:formData></extensionElements>"
    return user(id, form, **attributes)
