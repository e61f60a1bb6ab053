// A condition as rows of fact, comparison and value, where it is that simple; and always as FEEL.
import { Button, factOptions, html, Pick, quoted, Select, Text } from "../editor/controls.js";
import { named } from "./facts.js";

const NAME = String.raw`[A-Za-z_][\w.]*`;
const VALUE = String.raw`"(?:[^"\\]|\\["\\])*"|-?\d+(?:\.\d+)?|true|false|null`;
const CLAUSE = String.raw`(?:not\((${NAME})\)|list contains\((${NAME}), *(${VALUE})\)|(${NAME})(?: *(!=|<=|>=|=|<|>) *(${VALUE}))?)(?: +(and|or) +(?=.)|$)`;

const WORDS = {
  yes: "is true", no: "is false", "=": "is", "!=": "is not", ">": "is more than", ">=": "is at least", "<": "is less than",
  "<=": "is at most", has: "includes", known: "is known", unknown: "is not known",
};
const TESTS = {
  flag: ["yes", "no"], number: [">", ">=", "<", "<=", "=", "!="], text: ["=", "!="], list: ["has"], moment: [],
  any: ["=", "!=", "yes", "no", ">", ">=", "<", "<="],
};
const SPELLINGS = {
  yes: (name) => name,
  no: (name) => `not(${name})`,
  has: (name, value) => `list contains(${name}, ${value})`,
  known: (name) => `${name} != null`,
  unknown: (name) => `${name} = null`,
};

/** Nothing, if rows cannot say it. */
function read(source) {
  const [clauses, joins, pattern] = [[], new Set(), new RegExp(CLAUSE, "y")];
  while (pattern.lastIndex < source.length) {
    const match = pattern.exec(source);
    if (!match) return null;
    const [, negated, list, item, name, test, value, join] = match;
    if (negated) clauses.push({ name: negated, test: "no" });
    else if (list) clauses.push({ name: list, test: "has", value: item });
    else if (value === "null" && ["=", "!="].includes(test)) clauses.push({ name, test: test === "=" ? "unknown" : "known" });
    else clauses.push({ name, test: test ?? "yes", value });
    if (join) joins.add(join);
  }
  return joins.size > 1 ? null : { clauses, join: [...joins][0] ?? "and" };
}

const spell = ({ name, test, value }) => SPELLINGS[test]?.(name, value) ?? `${name} ${test} ${value}`;
const firstValue = (fact) => (fact.kind === "number" ? "0" : quoted(fact.choices[0]?.[0] ?? ""));
const firstClause = (fact) => ({ name: fact.name, test: TESTS[fact.kind][0] ?? "known", value: firstValue(fact) });

function Value({ fact, value, set }) {
  const common = { label: "Value", unseen: true };
  if (fact.choices.length) return html`<${Select} ...${common} value=${value} set=${set} options=${fact.choices.map(([id, label]) => [quoted(id), label])} />`;
  const isNumber = (text) => /^-?\d+(\.\d+)?$/.test(text);
  if (fact.kind === "number") return html`<${Text} ...${common} type="number" step="any" value=${value} set=${(text) => isNumber(text) && set(text)} />`;
  const shown = value.startsWith('"') ? value.slice(1, -1).replace(/\\(.)/g, "$1") : value;
  return html`<${Text} ...${common} value=${shown} set=${(text) => set(fact.kind === "any" && isNumber(text) ? text : quoted(text))} />`;
}

function Clause({ clause, facts, set, remove }) {
  const fact = named(facts, clause.name) ?? { kind: "any", choices: [] };
  const tests = [...new Set([...TESTS[fact.kind], "known", "unknown", clause.test])];
  return html`<div class="cw-editor-item">
    <div class="cw-editor-line">
      <${Select} label="Fact" unseen value=${clause.name} options=${factOptions(facts)} set=${(name) => set(firstClause(named(facts, name)))} />
      <${Button} sign="✕" label="Remove this test" act=${remove} />
    </div>
    <div class="cw-editor-line">
      <${Select} label="Comparison" unseen value=${clause.test} options=${tests.map((test) => [test, WORDS[test]])}
        set=${(test) => set({ ...clause, test, value: clause.value ?? firstValue(fact) })} />
      ${clause.value !== undefined && html`<${Value} fact=${fact} value=${clause.value} set=${(value) => set({ ...clause, value })} />`}
    </div>
  </div>`;
}

export function Condition({ value = "", facts, set }) {
  const source = value.trim().replace(/^=\s*/, "");
  const write = (text) => set(text.trim() && (/^\s*(=|[$#]\{)/.test(text) ? text : `=${text}`));
  const rows = read(source);
  const writeRows = (clauses, join = rows.join) => write(clauses.map(spell).join(` ${join} `));
  const row = (clause, index) => html`<${Clause} clause=${clause} facts=${facts}
    set=${(changed) => writeRows(rows.clauses.with(index, changed))} remove=${() => writeRows(rows.clauses.toSpliced(index, 1))} />`;
  return html`
    <div class="cw-field">
      ${rows?.clauses.length > 1 && html`<${Select} label="Tests that must hold" unseen value=${rows.join} set=${(join) => writeRows(rows.clauses, join)}
        options=${[["and", "All of these hold"], ["or", "Any of these holds"]]} />`}
      ${rows?.clauses.map(row)}
      ${rows && html`<${Pick} label="Add a test of a fact" options=${factOptions(facts)} pick=${(name) => writeRows([...rows.clauses, firstClause(named(facts, name))])} />`}
    </div>
    <${Text} label="As an expression" rows="3" spellcheck=${false} value=${source} set=${write} inserts=${!rows && factOptions(facts)} />`;
}
