"""Runs, and diagrams that wait for them."""

from casework.agents.colleagues import services, workers
from tests import bank


def work():
    while workers.work_next():
        pass


def ask(case, actor, agent, **said):
    return services.ask_agent(reference=case.reference, agent=agent, actor=actor, **said)


def answered(case, actor, agent, **said):
    run = ask(case, actor, agent, **said)
    work()
    case.refresh_from_db()
    return bank.fresh(run)


def on_the_phone(actor, **fields):
    bank.customer(**bank.ZOE)
    case = bank.case(**fields)
    bank.do(case, actor, result="answered", **bank.identity_of(case))
    return case


def service(name, action, **arguments):
    inputs = "".join(f'<camunda:inputParameter name="{k}">{v}</camunda:inputParameter>' for k, v in arguments.items())
    extension = f"<bpmn:extensionElements><camunda:inputOutput>{inputs}</camunda:inputOutput></bpmn:extensionElements>"
    return (
        f'<bpmn:serviceTask id="{name}" camunda:type="external" camunda:topic="{action}">{extension}</bpmn:serviceTask>'
    )


def flow(source, target, when=""):
    condition = when and f"<bpmn:conditionExpression>={when}</bpmn:conditionExpression>"
    ends = f'id="{source}__{target}" sourceRef="{source}" targetRef="{target}"'
    return f"<bpmn:sequenceFlow {ends}>{condition}</bpmn:sequenceFlow>"


ASK = service("ask", "ask_agent", agent="decision")
WAIT = '<bpmn:receiveTask id="hear" messageRef="answered" />'
LOOK = '<bpmn:userTask id="look" name="Look" camunda:candidateGroups="analyst" />'
CLOSE = service("trust", "close_case", outcome="legitimate") + flow("trust", "closed_automatically")
RELEASE = service("trust", "order_funds", order="release", reason="Why.") + flow("trust", "needs")


def routing(when, to):
    gateway = '<bpmn:exclusiveGateway id="route" default="route__needs" />'
    return gateway + flow("route", to, when) + flow("route", "needs")


def publish(*steps, parts, message="decision_answered"):
    """The shipped case diagram, beginning with these steps."""
    flows = "".join(map(flow, ("opened", *steps), steps))
    bank.publish(
        "case.bpmn",
        ('<bpmn:sequenceFlow id="opened__needs" sourceRef="opened" targetRef="needs" />', parts + flows),
        ("<bpmn:process ", f'<bpmn:message id="answered" name="{message}" /><bpmn:process '),
    )
