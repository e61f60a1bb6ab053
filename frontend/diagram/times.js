// Due dates and timers.
import { useState } from "preact/hooks";
import { factOptions, html, Select, Text } from "../editor/controls.js";

const UNITS = [["PT#M", "minutes"], ["PT#H", "hours"], ["P#D", "days"], ["P#W", "weeks"]];
const KINDS = { timeDuration: "After a length of time", timeDate: "At a known time", timeCycle: "Again and again" };

function readSpan(text) {
  const [amount, unit] = [text.match(/\d+/)?.[0], text.replace(/\d+/, "#")];
  return UNITS.some(([each]) => each === unit) && amount ? { amount, unit } : null;
}

function Span({ label, value, set }) {
  const { amount, unit } = readSpan(value);
  return html`<div class="cw-editor-line">
    <${Text} label=${label} type="number" min="1" value=${amount} set=${(typed) => /^\d+$/.test(typed) && set(unit.replace("#", typed))} />
    <${Select} label="Unit" value=${unit} options=${UNITS} set=${(chosen) => set(chosen.replace("#", amount))} />
  </div>`;
}

/** `kind` is BPMN's name for a timer's kind, and a due date has none. `set` gets the text and the kind. */
export function Time({ label, value = "", kind, facts, set, none }) {
  const [prefersText, setPrefersText] = useState(false);
  const moments = factOptions(facts.filter((fact) => fact.kind === "moment")).map(([name, words]) => [`=${name}`, words]);
  const [, times, every] = value.match(/^R(\d*)\/(.*)$/) ?? [];
  const firsts = { timeDuration: "PT1H", timeDate: moments[0]?.[0], timeCycle: kind && "R3/P1D" };

  function chosen() {
    if (prefersText) return "text";
    if (!value) return "";
    if (kind === "timeCycle") return every && readSpan(every) ? kind : "text";
    if (readSpan(value)) return "timeDuration";
    return moments.some(([text]) => text === value) ? "timeDate" : "text";
  }

  function choose(way) {
    setPrefersText(way === "text");
    if (way !== "text") set(firsts[way] ?? "", way);
  }

  const way = chosen();
  const ways = [...Object.entries(KINDS).filter(([each]) => firsts[each]), ["text", "By an expression"]];
  const write = (text) => set(text, way === "text" ? kind : way);
  function type(text) {
    setPrefersText(true);
    write(text);
  }
  return html`<div class="cw-editor-item" role="group" aria-label=${label}>
    <${Select} label=${label} value=${way} options=${ways} none=${none} set=${choose} />
    ${way === "timeDuration" && html`<${Span} label="How long" value=${value} set=${write} />`}
    ${way === "timeDate" && html`<${Select} label="Which time" unseen value=${value} options=${moments} set=${write} />`}
    ${way === "timeCycle" && html`
      <${Span} label="Every" value=${every} set=${(span) => write(`R${times}/${span}`)} />
      <${Text} label="How many times" type="number" min="1" placeholder="No end" value=${times} set=${(typed) => /^\d*$/.test(typed) && write(`R${typed}/${every}`)} />`}
    ${way === "text" && html`<${Text} label="Expression" unseen rows="2" spellcheck=${false} value=${value} set=${type} inserts=${factOptions(facts)}
      help=${kind === "timeCycle" ? "Such as R3/PT1H30M" : 'Such as PT1H30M, or =due_at - duration("PT15M")'} />`}
  </div>`;
}
