// The form builder of a user task.
import { Arrange, Button, Check, html, Select, Text } from "../editor/controls.js";
import { formFields, unused } from "./model.js";

const TYPES = [["string", "Text"], ["long", "Whole number"], ["boolean", "Tick box"], ["date", "Date"], ["enum", "One of a list"]];
// What was added on this page and not given an id: its id follows its label. Any other may be in use, and stays.
const unnamed = new WeakSet();

function idFrom(label, fallback, taken) {
  const words = label.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/[a-z0-9]+/g);
  const id = words?.slice(0, 4).join("_") ?? fallback;
  return unused(/^\d/.test(id) ? `${fallback}_${id}` : id, taken);
}

function added(change, type, values, parent) {
  const made = change.make(type, values, parent);
  unnamed.add(made);
  return made;
}

function Choices({ change, field }) {
  const choices = field.get("values");
  const ids = (but) => choices.filter((each) => each !== but).map((each) => each.id);
  const set = (values) => change.set({ values }, field);
  function row(choice) {
    const update = (values) =>
      change.together(() => {
        if ("id" in values && field.defaultValue && field.defaultValue === choice.id) change.set({ defaultValue: values.id }, field);
        change.set(values, choice);
      });
    const setName = (name) => update(unnamed.has(choice) ? { name, id: idFrom(name, "choice", ids(choice)) } : { name });
    function setId(id) {
      unnamed.delete(choice);
      update({ id });
    }
    return html`<div class="cw-editor-line">
      <${Text} label="Choice" unseen placeholder="Choice" value=${choice.name} set=${setName} />
      <${Text} label="Id of the choice" unseen spellcheck=${false} value=${choice.id} set=${setId} />
      <${Arrange} items=${choices} item=${choice} set=${set} what="the choice" />
    </div>`;
  }
  const add = () => set([...choices, added(change, "camunda:Value", { id: unused("choice", ids()) }, field)]);
  return html`${choices.map(row)}<${Button} label="Add a choice" act=${add} />`;
}

function Default({ field, set }) {
  const common = { label: "Default", value: field.defaultValue, set };
  if (field.type === "enum") return html`<${Select} ...${common} none="None" options=${field.get("values").map(({ id, name }) => [id, name || id])} />`;
  if (field.type === "boolean") return html`<${Select} ...${common} none="None" options=${[["true", "Ticked"], ["false", "Not ticked"]]} />`;
  return html`<${Text} ...${common} type=${{ long: "number", date: "date" }[field.type] ?? "text"} />`;
}

function FormField({ change, field, taken, arrange }) {
  const set = (values) => change.set(values, field);
  const setLabel = (label) => set(unnamed.has(field) ? { label, id: idFrom(label, "answer", taken.filter((id) => id !== field.id)) } : { label });
  function setId(id) {
    unnamed.delete(field);
    set({ id });
  }
  function setRequired(isRequired) {
    const validation = change.make("camunda:Validation", {}, field);
    validation.constraints = [change.make("camunda:Constraint", { name: "required" }, validation)];
    set({ validation: isRequired ? validation : undefined });
  }
  const isRequired = field.validation?.constraints?.some(({ name, config }) => name === "required" && config !== "false");
  return html`<div class="cw-editor-item" role="group" aria-label="Field ${field.id}">
    <${Text} label="Label" value=${field.label} set=${setLabel} />
    <div class="cw-editor-line">
      <${Select} label="Type" value=${field.type ?? "string"} options=${TYPES} set=${(type) => set({ type, defaultValue: "", values: [] })} />
      <${Text} label="Id" spellcheck=${false} value=${field.id} set=${setId} />
    </div>
    ${field.type === "enum" && html`<${Choices} change=${change} field=${field} />`}
    <${Default} field=${field} set=${(defaultValue) => set({ defaultValue })} />
    <div class="cw-editor-line"><${Check} label="Required" value=${Boolean(isRequired)} set=${setRequired} />${arrange}</div>
  </div>`;
}

export function FormBuilder({ change, facts }) {
  const fields = formFields(change.step);
  const taken = facts.map((fact) => fact.name);
  const set = (items) => change.setList("camunda:FormData", "fields", items);
  const add = () => set([...fields, added(change, "camunda:FormField", { id: unused("answer", taken), type: "string" })]);
  const arrange = (field) => html`<${Arrange} items=${fields} item=${field} set=${set} what="the field" />`;
  return html`
    ${fields.map((field) => html`<${FormField} ...${{ change, field, taken }} arrange=${arrange(field)} />`)}
    <${Button} label="Add a field" act=${add} />`;
}
