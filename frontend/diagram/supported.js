// Keeps the palette and the menus to what Casework runs.
import { Together } from "./model.js";

const AFTER_THE_DEFAULTS = 500;
const REPLACEMENTS = new RegExp(
  `^replace-with-(${[
    "((user|service|send|receive|manual|rule)-)?task",
    "((collapsed|expanded)-)?(subprocess|pool)",
    "(exclusive|parallel|inclusive|event-based)-gateway",
    "none-(start|end|intermediate-throw(ing)?)|terminate-end",
    "(message|timer|conditional|link)-intermediate-catch|link-intermediate-throw",
    "(non-interrupting-)?(message|timer|conditional)-boundary",
    "(sequence|default)-flow",
    "data-(store|object)-reference",
  ].join("|")})$`,
);
const TASKS = [
  ["bpmn:UserTask", "user-task", "a task for a person"],
  ["bpmn:ServiceTask", "service-task", "an action by Casework"],
  ["bpmn:BusinessRuleTask", "business-rule-task", "a decision by a table"],
];

const only = (isKept) => (entries) => Object.fromEntries(Object.entries(entries).filter(([id]) => isKept(id)));
const replacing = (entries, id, others) => Object.fromEntries(Object.entries(entries).flatMap((entry) => (entry[0] === id ? others : [entry])));

class Supported {
  static $inject = ["palette", "contextPad", "popupMenu", "create", "autoPlace", "elementFactory", "commandStack"];

  constructor(palette, contextPad, popupMenu, create, autoPlace, elementFactory, commandStack) {
    const tasks = (verb, group, actions) =>
      TASKS.map(([type, icon, words]) => {
        const action = actions(() => elementFactory.createShape({ type }));
        return [`${verb.toLowerCase()}.${icon}`, { group, action, className: `bpmn-icon-${icon}`, title: `${verb} ${words}` }];
      });
    const creating = tasks("Create", "activity", (shape) => {
      const begin = (event) => create.start(event, shape());
      return { click: begin, dragstart: begin };
    });
    const appending = tasks("Append", "model", (shape) => ({
      click: (event, source) => autoPlace.append(source, shape()),
      dragstart: (event, source) => create.start(event, shape(), { source }),
    }));
    const withoutData = only((id) => !id.startsWith("create.data-"));
    const withoutSignals = only((id) => !/signal|compensation/.test(id));

    palette.registerProvider(AFTER_THE_DEFAULTS, {
      getPaletteEntries: () => (entries) => replacing(withoutData(entries), "create.task", creating),
    });
    contextPad.registerProvider(AFTER_THE_DEFAULTS, {
      getContextPadEntries: () => (entries) => replacing(withoutSignals(entries), "append.append-task", appending),
    });
    popupMenu.registerProvider("bpmn-replace", AFTER_THE_DEFAULTS, {
      getPopupMenuEntries: () => only((id) => REPLACEMENTS.test(id)),
      getPopupMenuHeaderEntries: () => only((id) => id === "toggle-non-interrupting"),
    });
    commandStack.registerHandler("casework.together", Together);
  }
}

export default { __init__: ["supported"], supported: ["type", Supported] };
