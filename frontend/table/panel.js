// Beside a decision table: the selected row as a short form, however wide the table is; and the columns' facts.
import { Button, factOptions, html, Part, Pick, quoted, Select, Text } from "../editor/controls.js";

const TYPES = { flag: "boolean", number: "number", text: "string", moment: "dateTime" };
const HINTS = {
  number: "Such as > 5000, or [1..10]",
  text: 'Such as "a", "b", or not("a")',
  list: 'Such as list contains(?, "a")',
  any: 'Such as ?.made_payment = "no", with the id of an earlier question',
};

export const isInput = (column) => column.$type === "dmn:InputClause";
export const headingOf = (column) => column.label || column.name || column.inputExpression?.text || "Unnamed column";
const isAny = (text) => ["", "-"].includes(text?.trim() ?? "");
const WINDOW = /^(?:([1-9]\d{0,4})([mhd])|today|yesterday)$/;
const UNITS = { m: "minute", h: "hour", d: "day" };

/** A monitoring fact over another window, such as senders_24h over "7d". Any other fact stays as it is. */
function over(fact, window) {
  const found = fact.family && WINDOW.exec(window ?? "");
  if (!found) return fact;
  const words = found[1] ? `in ${found[1]} ${UNITS[found[2]]}${found[1] === "1" ? "" : "s"}` : window;
  return { ...fact, window, name: `${fact.family.stem}_${window}`, label: fact.family.label.replace("{}", words) };
}

function factOf(column, facts) {
  const name = column.inputExpression?.text?.trim();
  return facts.map((fact) => over(fact, name?.split("_").pop())).find((fact) => fact.name === name);
}

function usualTests(fact) {
  if (fact?.kind === "flag") return [["true", "Yes"], ["false", "No"], ["not(true)", "No, or not known"], ["null", "Not known"]];
  return (fact?.choices ?? []).map(([value, words]) => [fact.kind === "list" ? `list contains(?, ${quoted(value)})` : quoted(value), words]);
}

function setFact(viewer, column, fact) {
  const modeling = viewer.get("modeling");
  modeling.editInputExpression(column.inputExpression, { text: fact.name, typeRef: TYPES[fact.kind] ?? "Any" });
  modeling.updateProperties(column, { label: fact.label, inputValues: undefined });
}

function Test({ column, cell, facts, set }) {
  const fact = factOf(column, facts);
  const usual = usualTests(fact);
  const isUsual = usual.length > 0 && (isAny(cell.text) || usual.some(([text]) => text === cell.text));
  const common = { label: headingOf(column), value: isAny(cell.text) ? "" : cell.text, set: (text) => set(text || "-") };
  if (isUsual) return html`<${Select} ...${common} options=${usual} none="Anything" />`;
  return html`<${Text} ...${common} spellcheck=${false} placeholder="Anything" help=${HINTS[fact?.kind]} />`;
}

/** Wording is typed as it will be read. The quotes that FEEL needs are added here. */
function Result({ column, cell, wanted, set }) {
  const text = cell.text?.trim() ?? "";
  const [label, isWording] = [headingOf(column), /^"([^"\\]|\\["\\n])*"$/.test(text) || (!text && column.typeRef === "string")];
  if (!isWording) return html`<${Text} key="expression" label=${label} spellcheck=${false} value=${text} set=${set} help=${wanted && `It must be ${wanted}.`} />`;
  const words = text.slice(1, -1).replace(/\\(.)/g, (all, escaped) => (escaped === "n" ? "\n" : escaped));
  // The names that are taken are told by the check, to whoever types one.
  const rule = wanted?.replace(/ in quotes|"|, other than .*/g, "");
  return html`<${Text} key="wording" label=${label} rows=${Math.min(8, 1 + (words.length >> 5))} value=${words} set=${(typed) => set(quoted(typed))}
    help=${rule && rule !== "text" ? `It must be ${rule}.` : undefined} />`;
}

function Row({ viewer, row, offers, asked, ask, choose }) {
  const { rows, cols } = viewer.get("sheet").getRoot();
  const index = rows.indexOf(row);
  const modeling = () => viewer.get("modeling");
  const cells = cols.map((col, place) => {
    const cell = row.cells[place].businessObject;
    return { key: col.id, column: col.businessObject, cell, set: (text) => modeling().editCell(cell, text) };
  });
  const tests = cells.filter(({ column }) => isInput(column));
  // One that is emptied stays until the row is left, or it would vanish under the cursor.
  for (const { key, cell } of tests) if (!isAny(cell.text)) asked.add(key);
  const spare = tests.filter(({ key }) => !asked.has(key));
  const add = (place) => () => choose(modeling().addRow({ type: "dmn:DecisionRule" }, place));
  return html`
    <div class="cw-editor-line"><h2>Row ${index + 1}</h2><span class="cw-editor-buttons">
      <${Button} sign="↑" label="Move the row up" disabled=${index === 0} act=${() => modeling().moveRow(row, index - 1)} />
      <${Button} sign="↓" label="Move the row down" disabled=${index === rows.length - 1} act=${() => modeling().moveRow(row, index + 1)} />
      <${Button} sign="✕" label="Remove the row" act=${() => modeling().removeRow(row)} />
    </span></div>
    <${Text} label="In words" rows="3" value=${row.businessObject.description} set=${(text) => modeling().editAnnotation(row.businessObject, text)}
      help="Staff read this to learn why, so write a sentence." />
    <${Part} title="When">
      ${tests.filter(({ key }) => asked.has(key)).map((test) => html`<${Test} ...${test} facts=${offers.facts} />`)}
      ${spare.length > 0 && html`<${Pick} label="Add a test" options=${spare.map(({ key, column }) => [key, headingOf(column)])} pick=${ask} />`}
    <//>
    <${Part} title="Then">
      ${cells.filter(({ column }) => !isInput(column)).map((result) => html`<${Result} ...${result} wanted=${offers.outputs[result.column.name]} />`)}
    <//>
    <div class="cw-row"><${Button} label="Add a row above" act=${add(index)} /><${Button} label="Add a row below" act=${add(index + 1)} /></div>`;
}

function Column({ viewer, col, offers }) {
  const column = col.businessObject;
  const modeling = () => viewer.get("modeling");
  const setting = (name) => ({ value: column[name], set: (value) => modeling().updateProperties(column, { [name]: value }) });
  const fact = factOf(column, offers.facts);
  const facts = offers.facts.map((each) => over(each, fact?.window));
  const isLast = viewer.get("sheet").getRoot().cols.filter((each) => isInput(each.businessObject) === isInput(column)).length === 1;
  return html`
    <h2>Column</h2>
    <${Text} label="Heading" ...${setting("label")} />
    ${isInput(column)
      ? html`<${Select} label="Fact" value=${column.inputExpression.text?.trim()} options=${factOptions(facts)}
          set=${(name) => setFact(viewer, column, facts.find((each) => each.name === name))}
          help=${fact?.choices.length ? `Its values: ${fact.choices.map(([value]) => quoted(value)).join(", ")}` : "Double-click the heading to write an expression instead."} />`
      : html`<${Text} label="Name of the result" spellcheck=${false} ...${setting("name")} help=${offers.outputs[column.name] && `It must be ${offers.outputs[column.name]}.`} />`}
    ${fact?.window && html`<${Text} label="Window" spellcheck=${false} value=${fact.window}
      set=${(typed) => WINDOW.test(typed.trim()) && setFact(viewer, column, over(fact, typed.trim()))}
      help="Such as 90m, 2h, 10d, today or yesterday, and at most 35 days. Change the rows' words and the examples to match." />`}
    <${Button} label="Remove the column" disabled=${isLast} act=${() => modeling().removeCol(col)} />`;
}

function Table({ viewer, offers, choose, select }) {
  const { businessObject: table, rows, cols } = viewer.get("sheet").getRoot();
  const modeling = () => viewer.get("modeling");
  const spare = offers.facts.filter((fact) => fact.family || !cols.some((col) => factOf(col.businessObject, [fact])));
  function addColumn(name) {
    const col = modeling().addCol({ type: "dmn:InputClause" }, table.get("input").length);
    setFact(viewer, col.businessObject, spare.find((fact) => fact.name === name));
    choose(col);
  }
  return html`
    <h2>The table</h2>
    <${Text} label="Name" value=${table.$parent.name} set=${(name) => modeling().editDecisionTableName(name)} />
    <${Text} label="What it is for" rows="4" value=${table.$parent.description} set=${(description) => modeling().updateProperties(table.$parent, { description })} />
    ${spare.length > 0 && html`<${Pick} label="Add a column for a fact" options=${factOptions(spare)} pick=${addColumn} />`}
    <${Text} label="Id" spellcheck=${false} value=${table.$parent.id} set=${(id) => /^[A-Za-z_][\w.-]*$/.test(id) && !viewer.get("elementRegistry").get(id) && modeling().editDecisionTableId(id)}
      help="It says which table this is a version of." />
    <${Part} title="Its rows">
      ${rows.map((row, index) => html`<p><button type="button" class="cw-link" onClick=${() => select(row.id)}>Row ${index + 1}</button> ${row.businessObject.description}</p>`)}
    <//>`;
}

/** `chosen` is a row or column of the sheet, or nothing. `asked` holds the ids of the columns that a row's form shows. */
export function Panel({ chosen, ...rest }) {
  if (!chosen) return html`<${Table} ...${rest} />`;
  return chosen.businessObject.$type === "dmn:DecisionRule" ? html`<${Row} row=${chosen} ...${rest} />` : html`<${Column} col=${chosen} ...${rest} />`;
}
