// Reading and changing the Camunda 7 settings that Casework runs on. Each change is one step of undo.
import { is } from "bpmn-js/lib/util/ModelUtil";

export const extension = (step, type) => step.extensionElements?.values?.find((each) => is(each, type));
export const formFields = (step) => extension(step, "camunda:FormData")?.fields ?? [];
/** `side` is "inputParameters" or "outputParameters". */
export const parameters = (step, side) => extension(step, "camunda:InputOutput")?.[side] ?? [];
export const actionOf = (step) =>
  step.get("camunda:topic") || step.get("camunda:delegateExpression")?.match(/^[$#]\{\s*([\w.-]+)\s*\}$/)?.[1];

/** bpmn-js undoes as one all the commands that a command runs before itself. */
export class Together {
  preExecute({ work }) {
    work();
  }
}

/** Changes to one element on the canvas. `step` is what it stands for: for a pool, its process. */
export class Change {
  constructor(modeler, element) {
    this.modeler = modeler;
    this.element = element;
    this.step = element.businessObject.processRef ?? element.businessObject;
  }

  together(work) {
    this.modeler.get("commandStack").execute("casework.together", { work });
  }

  make(type, values, parent = this.step) {
    return Object.assign(this.modeler.get("bpmnFactory").create(type, values), { $parent: parent });
  }

  /** Empty text removes a setting. */
  set(values, target = this.step) {
    const entries = Object.entries(values).map(([name, value]) => [name, value === "" ? undefined : value]);
    this.modeler.get("modeling").updateModdleProperties(this.element, target, Object.fromEntries(entries));
  }

  expression(body, parent) {
    return this.make("bpmn:FormalExpression", { body }, parent);
  }

  setExtensions(values) {
    if (!values.length) return this.set({ extensionElements: undefined });
    if (!this.step.extensionElements) this.set({ extensionElements: this.make("bpmn:ExtensionElements", {}) });
    this.set({ values }, this.step.extensionElements);
  }

  /** Set one list of an extension element, which is there only while it holds something. */
  setList(type, list, items) {
    this.together(() => {
      const holder = extension(this.step, type) ?? this.make(type, {});
      const all = this.step.extensionElements?.values ?? [];
      for (const item of items) item.$parent = holder;
      this.set({ [list]: items }, holder);
      const isUsed = holder.$descriptor.properties.some(({ name, isMany }) => isMany && holder.get(name).length);
      if (isUsed !== all.includes(holder)) this.setExtensions(isUsed ? [...all, holder] : all.filter((each) => each !== holder));
      holder.$parent = this.step.extensionElements ?? holder.$parent;
    });
  }

  setParameters(side, items) {
    this.setList("camunda:InputOutput", side, items);
  }

  setInput(name, value) {
    const all = parameters(this.step, "inputParameters");
    const found = all.find((each) => each.name === name);
    if (found && value) return this.set({ value, definition: undefined }, found);
    const added = value ? [this.make("camunda:InputParameter", { name, value })] : [];
    this.setParameters("inputParameters", [...all.filter((each) => each !== found), ...added]);
  }
}

/** The first of name, name_2, name_3… that is free. */
export function unused(name, taken) {
  let free = name;
  for (let number = 2; taken.includes(free); number++) free = `${name}_${number}`;
  return free;
}
