// The settings of each kind of task.
import { useState } from "preact/hooks";
import { Button, factOptions, html, Part, Select, Text } from "../editor/controls.js";
import { named } from "./facts.js";
import { FormBuilder } from "./form.js";
import { actionOf, parameters, unused } from "./model.js";
import { Time } from "./times.js";

// No XML file can hold this character, so it is never a real value.
const TYPED = "\u0001";

function laneOf(step) {
  return step && (step.lanes?.findLast((lane) => lane.name)?.name ?? laneOf(step.$parent));
}

export function UserTask({ change, offers, facts }) {
  const { step } = change;
  const setting = (name) => ({ value: step.get(`camunda:${name}`), set: (value) => change.set({ [`camunda:${name}`]: value }) });
  const [lane, form] = [laneOf(step), named(offers.forms, step.get("camunda:formKey"))];
  return html`
    <${Select} label="Who does it" ...${setting("candidateGroups")} value=${step.get("camunda:candidateGroups")?.toLowerCase()}
      options=${offers.roles} none=${lane ? `Its lane: ${lane}` : "Nobody yet"} />
    <${Part} title="Form">
      <${Select} label="Built-in form" ...${setting("formKey")} options=${factOptions(offers.forms)} none="None"
        help=${form?.asks.length > 0 && `It asks: ${form.asks.join("; ")}`} />
      <${FormBuilder} change=${change} facts=${facts} />
    <//>
    <${Part} title="Dates">
      <${Time} label="Due" none="No due date" facts=${facts} ...${setting("dueDate")} />
      <${Time} label="Follow up" none="At once" facts=${facts} ...${setting("followUpDate")} />
    <//>`;
}

/** A fixed choice, a fact, or whatever is typed. */
function Argument({ label, value = "", choices = [], facts, none, set }) {
  const [prefersText, setPrefersText] = useState(false);
  const options = [...choices, ...facts.map((fact) => [`=${fact.name}`, `From: ${fact.label}`])];
  const isTyped = prefersText || (value !== "" && !options.some(([each]) => each === value));
  function choose(chosen) {
    setPrefersText(chosen === TYPED);
    if (chosen !== TYPED) set(chosen);
  }
  function type(text) {
    setPrefersText(true);
    set(text);
  }
  return html`
    <${Select} label=${label} value=${isTyped ? TYPED : value} none=${none} options=${[[TYPED, "Text or an expression…"], ...options]} set=${choose} />
    ${isTyped && html`<${Text} label="${label}: text or expression" unseen rows="2" value=${value} set=${type} help="Start an expression with =" />`}`;
}

/** A field for each that is wanted, and for any other that the task has, so that it can be cleared. */
function Inputs({ change, facts, wanted, none }) {
  const given = parameters(change.step, "inputParameters");
  const others = given.filter(({ name }) => !named(wanted, name)).map(({ name }) => ({ name, label: `${name} (not used)` }));
  return [...wanted, ...others].map(
    ({ name, label, required, choices }) => html`<${Argument} key=${name} label=${required ? `${label} (required)` : label}
      ...${{ choices, facts, none }} value=${named(given, name)?.value} set=${(value) => change.setInput(name, value)} />`,
  );
}

export function ActionTask({ change, offers, facts }) {
  const action = named(offers.actions, actionOf(change.step));
  const choose = (name) =>
    change.together(() => {
      const wanted = named(offers.actions, name).parameters;
      change.set({ "camunda:type": "external", "camunda:topic": name, "camunda:delegateExpression": "", "camunda:class": "", "camunda:expression": "" });
      change.setParameters("inputParameters", parameters(change.step, "inputParameters").filter((each) => named(wanted, each.name)));
    });
  return html`
    <${Select} label="Action" value=${actionOf(change.step)} options=${factOptions(offers.actions)} set=${choose} help=${action?.help} />
    <${Inputs} change=${change} facts=${facts} wanted=${action?.parameters ?? []} none="Not set" />`;
}

export function RuleTask({ change, offers, facts }) {
  const [key, result] = ["camunda:decisionRef", "camunda:resultVariable"].map((name) => change.step.get(name));
  const table = named(offers.tables, key);
  const choose = (name) =>
    change.set({ "camunda:decisionRef": name, "camunda:resultVariable": result || unused(`${name}_result`, facts.map((fact) => fact.name)) });
  const wanted = (table?.reads ?? []).map((name) => ({ name, label: named(facts, name)?.label ?? name }));
  return html`
    <${Select} label="Table" value=${key} options=${factOptions(offers.tables)} set=${choose} help=${table && `It gives: ${table.outputs.join(", ")}`} />
    <${Text} label="Keep its result as" spellcheck=${false} value=${result} set=${(name) => change.set({ "camunda:resultVariable": name })} />
    <${Part} title="What the table reads"><${Inputs} change=${change} facts=${facts} wanted=${wanted} none="The value of the same name" /><//>`;
}

export function Outputs({ change, facts }) {
  const outputs = parameters(change.step, "outputParameters");
  const set = (items) => change.setParameters("outputParameters", items);
  const add = () => set([...outputs, change.make("camunda:OutputParameter", { name: unused("value", facts.map((fact) => fact.name)) })]);
  const row = (output) => html`<div class="cw-editor-item">
    <div class="cw-editor-line">
      <${Text} label="Keep as" spellcheck=${false} value=${output.name} set=${(name) => change.set({ name }, output)} />
      <${Button} sign="✕" label="Remove this value" act=${() => set(outputs.filter((each) => each !== output))} />
    </div>
    <${Argument} label="Value" value=${output.value} facts=${facts} none="Empty" set=${(value) => change.set({ value, definition: undefined }, output)} />
  </div>`;
  return html`<${Part} title="Values to keep when it is done">${outputs.map(row)}<${Button} label="Add a value" act=${add} /><//>`;
}
