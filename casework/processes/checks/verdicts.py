"""The verdict on a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from casework.engine import bpmn, dmn, letters
from casework.engine.bpmn.diagram import read_outline
from casework.engine.bpmn.markup import kind_of, name_of
from casework.engine.bpmn.reader import has_steps
from casework.engine.problems import DefinitionError, Problem
from casework.engine.xml import parse_xml
from casework.processes import policy
from casework.processes.checks.diagrams import diagram_findings, reference_problems
from casework.processes.checks.findings import Doubt
from casework.processes.checks.letters import letter_faults
from casework.processes.checks.tables import table_findings
from casework.processes.models import Definition

_OTHER_FORMATS = {
    **dict.fromkeys(("mxfile", "mxGraphModel"), "a draw.io drawing"),
    "XMI": "an XMI model",
    "Package": "an XPDL package",
    "Project": "a modelling tool's own project file",
    "svg": "a picture",
}


@dataclass(frozen=True)
class Verdict:
    """Which definition a file is a version of, what stops it from being published, and what merely looks wrong."""

    key: str
    kind: str
    name: str
    problems: tuple[Problem, ...] = ()
    warnings: tuple[Problem, ...] = ()


def identify(content: bytes) -> Verdict:
    """What a file is, however faulty. Raises DefinitionError only if it is no diagram, table or letter at all."""
    if letters.is_letter(content):
        letter = letters.parse_letter(content)
        return Verdict(letter.id, Definition.Kind.LETTER, letter.name)
    root = parse_xml(content)
    if "dmn" in str(root.tag).lower() or root.find("{*}decision") is not None:
        required = {link.get("href", "").rpartition("#")[2] for link in root.iter("{*}requiredDecision")}
        kind, parts = Definition.Kind.TABLE, [d for d in root.findall("{*}decision") if d.get("id") not in required]
    elif kind_of(root) == "definitions":
        processes = sorted(
            root.findall("{*}process"),
            key=lambda xml: (not has_steps(xml), xml.get("isExecutable") not in ("true", "1")),
        )
        kind, parts = Definition.Kind.DIAGRAM, processes
    else:
        tool = _OTHER_FORMATS.get(str(root.tag).rpartition("}")[2])
        advice = f" It looks like {tool}. Export it as BPMN 2.0 XML, or draw it again here." if tool else ""
        raise DefinitionError([Problem("", f"This is neither a BPMN 2.0 diagram, a DMN table nor a letter.{advice}")])
    main = parts[0] if parts else root
    key = main.get("id", "").strip()
    return Verdict(key, kind, name_of(main) or name_of(root) or key)


def review(content: bytes, *, tables: Mapping[str, dmn.Decision], diagrams: Iterable[bpmn.Diagram] = ()) -> Verdict:
    """The verdict on any file. `tables` and `diagrams` are the published ones, with which it must work."""
    verdict = Verdict("", "", "")
    try:
        verdict = identify(content)
        parsed = policy.parse(verdict.kind, content)
    except DefinitionError as error:
        more = _beyond_structure(content, tables) if verdict.kind == Definition.Kind.DIAGRAM else []
        return _with(verdict, [*error.problems, *more])
    except dmn.DecisionError as error:
        return _with(verdict, [Problem(verdict.key, str(error))])
    if isinstance(parsed, letters.Template):
        return _with(verdict, (Problem(parsed.id, fault) for fault in letter_faults(parsed)))
    if isinstance(parsed, bpmn.Diagram):
        return _with(Verdict(parsed.key, verdict.kind, parsed.name), diagram_findings(parsed, tables))
    return _with(Verdict(parsed.id, verdict.kind, parsed.name or parsed.id), table_findings(content, parsed, diagrams))


def check(content: bytes, *, tables: Mapping[str, dmn.Decision], diagrams: Iterable[bpmn.Diagram] = ()) -> Verdict:
    """Like `review`, but raises DefinitionError for a file that cannot be published."""
    verdict = review(content, tables=tables, diagrams=diagrams)
    if verdict.problems:
        raise DefinitionError(list(verdict.problems))
    return verdict


def runnable(content: bytes) -> Verdict:
    """For trying a file that may not yet be fit to publish. Raises DefinitionError if it cannot run at all."""
    verdict = identify(content)
    try:
        parsed = policy.parse(verdict.kind, content)
    except dmn.DecisionError as error:
        raise DefinitionError([Problem(verdict.key, str(error))]) from error
    if not isinstance(parsed, bpmn.Diagram):
        return verdict
    if problems := list(reference_problems(parsed, policy.Policy().tables)):
        raise DefinitionError(problems)
    return Verdict(parsed.key, verdict.kind, parsed.name)


def _beyond_structure(content: bytes, tables: Mapping[str, dmn.Decision]) -> list[Problem]:
    try:
        outline, _ = read_outline(content)
    except DefinitionError:
        return []
    return list(diagram_findings(outline, tables))


def _with(verdict: Verdict, findings: Iterable[Problem]) -> Verdict:
    found = dict.fromkeys(findings)
    return replace(
        verdict,
        problems=tuple(each for each in found if not isinstance(each, Doubt)),
        warnings=tuple(Problem(each.element_id, each.message) for each in found if isinstance(each, Doubt)),
    )
