// The settings of whatever is selected in a diagram.
import { is, isAny } from "bpmn-js/lib/util/ModelUtil";
import { Button, Check, html, Part, Select, Text } from "../editor/controls.js";
import { Condition } from "./conditions.js";
import { knownFacts } from "./facts.js";
import { Change, extension, parameters } from "./model.js";
import { ActionTask, Outputs, RuleTask, UserTask } from "./tasks.js";
import { Time } from "./times.js";

const CHOOSING = ["bpmn:ExclusiveGateway", "bpmn:InclusiveGateway"];
const ACTING = ["bpmn:ServiceTask", "bpmn:SendTask"];
const TIMES = ["timeDuration", "timeDate", "timeCycle"];
const OTHER_ENGINES = /zeebe|activiti|flowable|operaton|cibseven|drools|jbpm/;
const TITLES = {
  UserTask: "Task for a person", ServiceTask: "Action by Casework", BusinessRuleTask: "Decision by a table",
  ReceiveTask: "Wait for a message", SequenceFlow: "Arrow", ExclusiveGateway: "Choice of one way",
  InclusiveGateway: "Choice of several ways", ParallelGateway: "All ways at once", EventBasedGateway: "Whichever happens first",
  Process: "The diagram", Collaboration: "The diagram", Participant: "Pool",
};

function kindOf(step) {
  const type = step.$type.split(":")[1];
  return TITLES[type] ?? type.replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

export const titleOf = (step) => step.name?.trim() || (step.targetRef?.name ? `Arrow to ${step.targetRef.name}` : kindOf(step));

function Process({ change, offers }) {
  const { step, modeler } = change;
  function setKey(id) {
    // With no pool the process is on the canvas, which must learn its new id.
    if (change.element.businessObject === step) modeler.get("modeling").updateProperties(change.element, { id, isExecutable: true });
    else change.set({ id, isExecutable: true });
  }
  const free = offers.subjects.filter(([key]) => key === step.id || !modeler.get("elementRegistry").get(key));
  return html`<${Select} label="It runs for each" value=${step.id} options=${free} set=${setKey} help="Once published, it replaces the diagram that does so now." />`;
}

function Lane({ change, offers }) {
  const set = (role) => change.modeler.get("modeling").updateLabel(change.element, new Map(offers.roles).get(role));
  const role = change.step.name?.trim().toLowerCase();
  return html`<${Select} label="Role" value=${role} options=${offers.roles} set=${set} help="Who gets the tasks in this lane." />`;
}

function setDefault(change, gateway, flow) {
  change.together(() => {
    change.modeler.get("modeling").updateProperties(gateway, { default: flow?.businessObject });
    if (flow) new Change(change.modeler, flow).set({ conditionExpression: undefined });
  });
}

function Flow({ change, facts }) {
  const { step, element } = change;
  const chooses = isAny(element.source, CHOOSING);
  if (!chooses && !step.conditionExpression) return html`<p class="cw-help">It is always taken. For a condition, start the arrow at a gateway.</p>`;
  const isDefault = step.sourceRef.default === step;
  const set = (body) => change.set({ conditionExpression: body && change.expression(body) });
  return html`<${Part} title="When it is taken">
    ${chooses && html`<${Check} label="When no other arrow is (the default)" value=${isDefault} set=${(on) => setDefault(change, element.source, on ? element : null)} />`}
    ${(!isDefault || step.conditionExpression) && html`<${Condition} value=${step.conditionExpression?.body} facts=${facts} set=${set} />`}
  <//>`;
}

function Gateway({ change }) {
  const { step, element, modeler } = change;
  const registry = modeler.get("elementRegistry");
  // Their order in the file is the order in which they are tried.
  const siblings = step.$parent.flowElements;
  const flows = siblings.filter((each) => each.sourceRef === step && registry.get(each.id));
  const tried = flows.filter((flow) => flow !== step.default);
  const swap = (one, other) => change.set({ flowElements: siblings.map((each) => (each === one ? other : each === other ? one : each)) }, step.$parent);
  const row = (flow, index) => html`<div class="cw-editor-item">
    <div class="cw-editor-line">
      <button type="button" class="cw-link" onClick=${() => modeler.get("selection").select(registry.get(flow.id))}>${titleOf(flow)}</button>
      ${is(step, "bpmn:ExclusiveGateway") && html`<${Button} sign="↑" label="Try it earlier" disabled=${!index} act=${() => swap(flow, tried[index - 1])} />`}
    </div>
    <code>${flow.conditionExpression?.body?.replace(/^=/, "") ?? "No condition"}</code>
  </div>`;
  return html`<${Part} title=${is(step, "bpmn:ExclusiveGateway") ? "It takes the first that holds" : "It takes all that hold"}>
    ${tried.map(row)}
    <${Select} label="If none holds" value=${step.default?.id} none="The step fails" options=${flows.map((flow) => [flow.id, titleOf(flow)])}
      set=${(id) => setDefault(change, element, id ? registry.get(id) : null)} />
  <//>`;
}

function Message({ change, holder, offers }) {
  const definitions = change.modeler.getDefinitions();
  const messages = definitions.rootElements.filter((each) => is(each, "bpmn:Message"));
  const set = (name) =>
    change.together(() => {
      const old = holder.messageRef;
      const message = name ? (messages.find((each) => each.name === name) ?? change.make("bpmn:Message", { name }, definitions)) : undefined;
      change.set({ messageRef: message }, holder);
      const waiting = change.modeler.get("elementRegistry").getAll().flatMap(({ businessObject: step }) => [step, ...(step.eventDefinitions ?? [])]);
      const kept = definitions.rootElements.filter((each) => each !== old || waiting.some((step) => step.messageRef === old));
      change.set({ rootElements: !message || kept.includes(message) ? kept : [...kept, message] }, definitions);
    });
  return html`<${Text} label="Message" list="messages" value=${holder.messageRef?.name} set=${set} help="The name of the message that it waits for." />
    <datalist id="messages">${[...new Set([...offers.messages, ...messages.map(({ name }) => name)])].map((name) => html`<option value=${name} />`)}</datalist>`;
}

function Trigger({ change, facts, offers }) {
  const trigger = change.step.eventDefinitions?.[0];
  if (is(trigger, "bpmn:MessageEventDefinition")) return html`<${Message} change=${change} holder=${trigger} offers=${offers} />`;
  if (is(trigger, "bpmn:LinkEventDefinition")) {
    return html`<${Text} label="Link" value=${trigger.name} set=${(name) => change.set({ name }, trigger)} help="Both ends of a link have the same name." />`;
  }
  if (is(trigger, "bpmn:ConditionalEventDefinition")) {
    const set = (body) => change.set({ condition: change.expression(body, trigger) }, trigger);
    return html`<${Part} title="When it happens"><${Condition} value=${trigger.condition?.body} facts=${facts} set=${set} /><//>`;
  }
  if (is(trigger, "bpmn:TimerEventDefinition")) {
    const kind = TIMES.find((each) => trigger[each]) ?? TIMES[0];
    const set = (body, chosen) => change.set(Object.fromEntries(TIMES.map((each) => [each, each === chosen ? change.expression(body, trigger) : ""])), trigger);
    return html`<${Time} label="When it fires" kind=${kind} value=${trigger[kind]?.body} facts=${facts} set=${set} />`;
  }
  return !trigger && is(change.step, "bpmn:BoundaryEvent") && html`<p class="cw-help">Use the spanner beside it to make it a timer, a message or a condition.</p>`;
}

const Interrupting = ({ change }) => html`<${Check} label="It ends the step that it is on" value=${change.step.cancelActivity}
  set=${(cancelActivity) => change.modeler.get("modeling").updateProperties(change.element, { cancelActivity })} />`;

/** What another tool, or another kind of task, left on the step, which the check refuses and no field here shows. */
function Leftovers({ change }) {
  const { step } = change;
  const declared = { ...change.modeler.getDefinitions().$attrs, ...step.$attrs };
  const isOtherEngines = (name) => OTHER_ENGINES.test(declared[`xmlns:${name.split(":")[0]}`] ?? "");
  const isRefused = (each) =>
    OTHER_ENGINES.test(each.$descriptor.ns.uri ?? "") ||
    isAny(each, ["camunda:ExecutionListener", "camunda:TaskListener", "camunda:Connector", "camunda:Field"]) ||
    (each === extension(step, "camunda:FormData") && !is(step, "bpmn:UserTask")) ||
    (each === extension(step, "camunda:InputOutput") && !is(step, "bpmn:Task"));
  const extensions = step.extensionElements?.values ?? [];
  const settings = ["loopCharacteristics", "camunda:assignee", "camunda:candidateUsers", "camunda:formRef"].filter((name) => step.get(name));
  settings.push(...Object.keys(step.$attrs).filter(isOtherEngines));
  const hasInputs = !isAny(step, [...ACTING, "bpmn:BusinessRuleTask"]) && parameters(step, "inputParameters").length > 0;
  const clear = () =>
    change.together(() => {
      change.set(Object.fromEntries(settings.map((name) => [name, ""])));
      change.setExtensions(extensions.filter((each) => !isRefused(each)));
      if (hasInputs) change.setParameters("inputParameters", []);
    });
  return (hasInputs || settings.length > 0 || extensions.some(isRefused)) && html`<${Button} label="Remove the settings that do not apply" act=${clear} />`;
}

const PARTS = [
  [["bpmn:Process"], Process],
  [["bpmn:Lane"], Lane],
  [["bpmn:UserTask"], UserTask],
  [ACTING, ActionTask],
  [["bpmn:BusinessRuleTask"], RuleTask],
  [["bpmn:ReceiveTask"], ({ change, offers }) => html`<${Message} change=${change} holder=${change.step} offers=${offers} />`],
  [["bpmn:Task"], Outputs],
  [["bpmn:SequenceFlow"], Flow],
  [CHOOSING, Gateway],
  [["bpmn:Event"], Trigger],
  [["bpmn:BoundaryEvent"], Interrupting],
];

export function Panel({ modeler, element, offers }) {
  const change = new Change(modeler, element);
  const { step } = change;
  const facts = knownFacts(modeler, offers);
  function rename(name) {
    if (is(step, "bpmn:Process")) {
      change.together(() => [step, element.businessObject].forEach((each) => change.set({ name }, each)));
    } else {
      modeler.get("modeling").updateLabel(element, name);
    }
  }
  const describe = (text) => change.set({ documentation: text ? [change.make("bpmn:Documentation", { text })] : [] });
  return html`
    <h2>${kindOf(step)}</h2>
    <${Leftovers} change=${change} />
    ${isAny(step, ["bpmn:FlowElement", "bpmn:Process"]) && html`
      <${Text} label="Name" value=${step.name} set=${rename} />
      <${Text} label=${is(step, "bpmn:UserTask") ? "Instructions" : "Notes"} rows=${isAny(step, ["bpmn:UserTask", "bpmn:Process"]) ? 3 : 1} value=${step.documentation?.[0]?.text} set=${describe} />`}
    ${PARTS.map(([types, Settings]) => isAny(step, types) && html`<${Settings} ...${{ change, offers, facts }} />`)}
    <p class="cw-help">${isAny(step, ["bpmn:Process", "bpmn:Collaboration"]) ? "Select a step or an arrow to see its settings." : `Id: ${step.id}`}</p>`;
}
