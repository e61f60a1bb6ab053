"""Small DMN files, written for each test."""

from xml.sax.saxutils import escape

DMN_1_3 = "https://www.omg.org/spec/DMN/20191111/MODEL/"


def dmn(*elements, namespace=DMN_1_3):
    return f'<definitions xmlns="{namespace}" id="model" name="Model">{"".join(elements)}</definitions>'.encode()


def text(tag, content, attributes=""):
    return f"<{tag} {attributes}><text>{escape(content)}</text></{tag}>"


def literal(content):
    return text("literalExpression", content)


def column(expression, type_name="", values=""):
    typed = text("inputExpression", expression, f'typeRef="{type_name}"')
    return f'<input id="in-{expression}">{typed}{text("inputValues", values)}</input>'


def output(name="out", values="", default=""):
    return f'<output name="{name}">{text("outputValues", values)}{text("defaultOutputEntry", default)}</output>'


def table(policy, rows, *, inputs=None, outputs=None, aggregation=""):
    """Each row reads `condition | condition -> conclusion | conclusion`. The default column is `x`."""
    rules = ""
    for number, row in enumerate(rows, 1):
        conditions, conclusions = (side.split("|") for side in row.split(" -> "))
        cells = [text("inputEntry", cell, f'id="r{number}c{n}"') for n, cell in enumerate(conditions, 1)]
        cells += [text("outputEntry", cell) for cell in conclusions]
        rules += f'<rule id="r{number}">{"".join(cells)}</rule>'
    columns = (inputs or column("x")) + (outputs or output())
    return f'<decisionTable id="t" hitPolicy="{policy}" aggregation="{aggregation}">{columns}{rules}</decisionTable>'


def decision(logic, key="d", name="", *, requires=(), knows=()):
    links = [
        f'<informationRequirement><requiredDecision href="#{each}"/></informationRequirement>' for each in requires
    ]
    return f'<decision id="{key}" name="{name or key}">{"".join(links)}{_knowledge_links(knows)}{logic}</decision>'


def knowledge(name, parameters, logic, *, knows=()):
    formal = "".join(f'<formalParameter name="{each}"/>' for each in parameters)
    inner = f"<encapsulatedLogic>{formal}{logic}</encapsulatedLogic>{_knowledge_links(knows)}"
    return f'<businessKnowledgeModel id="{name}" name="{name}">{inner}</businessKnowledgeModel>'


def _knowledge_links(keys):
    return "".join(f'<knowledgeRequirement><requiredKnowledge href="#{each}"/></knowledgeRequirement>' for each in keys)


def input_data(name, type_name):
    return f'<inputData name="{name}"><variable name="{name}" typeRef="{type_name}"/></inputData>'
