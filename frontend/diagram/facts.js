// What an expression in this diagram can read: Casework's own values, and whatever its steps give.
import { actionOf, formFields, parameters } from "./model.js";

const KINDS = { boolean: "flag", long: "number", date: "any" };

export const named = (list, name) => list.find((each) => each.name === name);

function givenBy(step, offers) {
  const fields = formFields(step).map((field) => ({
    name: field.id,
    label: field.label,
    kind: KINDS[field.type] ?? "text",
    choices: field.get("values").map((value) => [value.id, value.name || value.id]),
  }));
  const answers = [...fields, ...(named(offers.forms, step.get("camunda:formKey"))?.gives ?? [])];
  return [
    ...answers.map((answer) => ({ ...answer, label: `Answer: ${answer.label || answer.name}` })),
    ...(named(offers.actions, actionOf(step))?.gives ?? []),
    ...resultsOf(step, named(offers.tables, step.get("camunda:decisionRef"))),
    ...parameters(step, "outputParameters").map(({ name }) => ({ name, label: `Kept value: ${name}`, kind: "any", choices: [] })),
  ];
}

function resultsOf(step, table) {
  const result = step.get("camunda:resultVariable");
  if (!result) return [];
  const names = table?.outputs.length > 1 ? table.outputs.map((output) => `${result}.${output}`) : [result];
  return names.map((name) => ({ name, label: `Result: ${name}`, kind: table?.many ? "list" : "any", choices: [] }));
}

export function knownFacts(modeler, offers) {
  const facts = new Map(offers.facts.map((fact) => [fact.name, fact]));
  const steps = modeler.get("elementRegistry").filter((element) => element.type.endsWith("Task"));
  for (const fact of steps.flatMap((element) => givenBy(element.businessObject, offers))) {
    const known = facts.get(fact.name);
    // Several forms may ask one question with different choices. No answer can hide a value of Casework's own.
    if (!known && fact.name) facts.set(fact.name, fact);
    else if (known && !offers.facts.includes(known)) known.choices = [...new Map([...known.choices, ...fact.choices])];
  }
  return [...facts.values()];
}
