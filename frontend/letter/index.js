import { render } from "preact";
import { html, Part } from "../editor/controls.js";
import { start } from "../editor/session.js";
import "./letter.css";

start((session) => {
  const { key, letter, required, optional, phrases } = session.offers;
  const box = (name) => document.getElementById(`letter-${name}`);
  let lastUsed = "text";

  function field(name, label, tag) {
    return html`<div class="cw-field">
      <label for="letter-${name}">${label}</label>
      <${tag} id="letter-${name}" defaultValue=${letter[name]} readOnly=${!session.editable} onInput=${session.changed}
        onFocus=${() => (lastUsed = name === "name" ? "text" : name)} />
    </div>`;
  }

  function insert(blank) {
    box(lastUsed).focus();
    // Unlike setting the value, this can be undone.
    document.execCommand("insertText", false, `{${blank}}`);
  }

  const blanks = (names) =>
    html`<div class="cw-row">${names.map((name) => html`<button type="button" class="cw-button" onClick=${() => insert(name)}>{${name}}</button>`)}</div>`;

  const fields = [field("name", "Name, for staff", "input"), field("subject", "Subject", "input"), field("text", "Text", "textarea")];
  render(html`<div class="cw-letter">${fields}</div>`, session.canvas);
  return {
    content: () => `id: ${key}\nname: ${box("name").value}\nsubject: ${box("subject").value}\n\n${box("text").value.trim()}\n`,
    nameOf: () => "",
    draw: () =>
      session.showPanel(key, [], html`
        <p>Casework fills in the blanks. Choose one to put it at the cursor. A line whose blanks are all empty is left out.</p>
        <${Part} title="It must have">${blanks(required)}${phrases.map((words) => html`<p>The words “${words}”</p>`)}<//>
        <${Part} title="It may have">${blanks(optional)}<//>`),
  };
});
