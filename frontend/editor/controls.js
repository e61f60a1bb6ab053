// The fields of the side panel. Each takes a value and reports changes; the file itself is the only state.
import htm from "htm";
import { h } from "preact";
import { useRef, useState } from "preact/hooks";

export const html = htm.bind(h);

let typed = null;
let timer;
let fields = 0;

// Preact's own starts again each time the panel is drawn, and would give two fields one id.
const useId = () => useState(() => `field-${++fields}`)[0];

/** Typing reaches the file at a pause, so that undo takes back a word and not a letter. This hurries it. */
export function settleTyping() {
  const commit = typed;
  typed = null;
  clearTimeout(timer);
  commit?.();
}

function Field({ id, label, help, unseen, children }) {
  return html`<div class="cw-field">
    <label for=${id} class=${unseen && "cw-unseen"}>${label}</label>${children}${help && html`<p class="cw-help">${help}</p>`}
  </div>`;
}

/** With `rows`, a text area. `inserts` are [text, label] pairs that can be put at the cursor. */
export function Text({ label, help, unseen, value, set, rows, inserts, ...attributes }) {
  const [id, box] = [useId(), useRef()];
  // While it has the focus it shows what was typed, which may not yet be a value that the file can hold.
  const [draft, setDraft] = useState(null);
  function onInput({ target }) {
    const text = target.value;
    setDraft(text);
    typed = () => set(text);
    clearTimeout(timer);
    timer = setTimeout(settleTyping, 350);
  }
  function onBlur() {
    settleTyping();
    setDraft(null);
  }
  function insert(text) {
    box.current.focus();
    box.current.setRangeText(text, box.current.selectionStart, box.current.selectionEnd, "end");
    onInput({ target: box.current });
  }
  return html`<${Field} ...${{ id, label, help, unseen }}>
    <${rows ? "textarea" : "input"} ...${{ id, rows, onInput, onBlur, ...attributes }} ref=${box} autocomplete="off" value=${draft ?? value ?? ""} />
    ${inserts && html`<${Pick} label="Insert a fact" options=${inserts} pick=${insert} />`}
  <//>`;
}

const option = ([value, label]) => html`<option value=${value}>${label}</option>`;

/** `options` are [value, label] pairs. A value that is not among them is still shown, so nothing changes unseen. */
export function Select({ label, help, unseen, value, set, options, none }) {
  const [id, chosen] = [useId(), value ?? ""];
  const all = none ? [["", none], ...options] : [...options];
  if (!all.some(([each]) => each === chosen)) all.unshift([chosen, chosen ? `${chosen} (unknown)` : "Choose…"]);
  return html`<${Field} ...${{ id, label, help, unseen }}>
    <select id=${id} value=${chosen} onChange=${(event) => set(event.target.value)}>${all.map(option)}</select>
  <//>`;
}

/** A list that does something with a choice, and keeps none. */
export function Pick({ label, options, pick }) {
  function onChange({ target }) {
    const chosen = target.value;
    target.value = "";
    pick(chosen);
  }
  return html`<select aria-label=${label} onChange=${onChange}><option value="">${label}…</option>${options.map(option)}</select>`;
}

export const Check = ({ label, value, set }) =>
  html`<label class="cw-check"><input type="checkbox" checked=${value} onChange=${(event) => set(event.target.checked)} />${label}</label>`;

export const Button = ({ label, sign, act, disabled }) =>
  html`<button type="button" class="cw-button" aria-label=${sign && label} title=${sign && label} disabled=${disabled} onClick=${() => act()}>${sign ?? label}</button>`;

export const Part = ({ title, children }) => html`<div class="cw-part" role="group" aria-label=${title}><h3>${title}</h3>${children}</div>`;

/** The buttons that move an item in its list, or take it out. `set` gets the new list. */
export function Arrange({ items, item, set, what }) {
  const index = items.indexOf(item);
  const others = items.filter((each) => each !== item);
  const moveTo = (place) => () => set([...others.slice(0, place), item, ...others.slice(place)]);
  return html`<span class="cw-editor-buttons">
    <${Button} sign="↑" label="Move ${what} up" disabled=${index === 0} act=${moveTo(index - 1)} />
    <${Button} sign="↓" label="Move ${what} down" disabled=${index === others.length} act=${moveTo(index + 1)} />
    <${Button} sign="✕" label="Remove ${what}" act=${() => set(others)} />
  </span>`;
}

export const factOptions = (facts) => facts.map((fact) => [fact.name, fact.label]);

/** Text as FEEL writes it. */
export const quoted = (text) => JSON.stringify(text);
