// What the three editors share: checking as one types, saving, and never losing work.
import { render } from "preact";
import { Button, html, settleTyping } from "./controls.js";
import { Failure, send } from "./server.js";
import "./editor.css";

const part = (name) => document.getElementById(`editor-${name}`);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Run an editor on the page's draft. `open(session)` draws it, and gives:
 *   content()      the file as it now stands
 *   draw()         draws the side panel again, and marks `session.findings` on their elements
 *   nameOf(id)     what to call an element, or nothing if it cannot be selected
 *   select(id)
 *   finishTyping() puts into the file what is being typed on the canvas, if that can lag
 *   isNew          true if opening already made something worth saving
 */
export async function start(open) {
  const session = new Session(JSON.parse(part("opening").textContent));
  await session.open(open);
  document.getElementById("editor").removeAttribute("aria-busy");
}

class Session {
  canvas = part("canvas");
  /** Things to know about this file, shown above the editor. */
  remarks = [];
  #editor;
  #opening;
  #notices = part("notices").appendChild(document.createElement("div"));
  // The editor's own spelling of what the server has, so that mere respelling is never saved.
  #saved;
  #isUnsaved = false;
  #edits = 0;
  #timer;
  #saving = Promise.resolve();
  #failure;
  #unchecked = "";

  constructor(opening) {
    this.#opening = opening;
    ({ text: this.text, editable: this.editable, offers: this.offers, verdict: this.verdict } = opening);
  }

  get findings() {
    const as = (level) => (found) => ({ id: found.element_id, message: found.message, level });
    return [...this.verdict.problems.map(as("problem")), ...this.verdict.warnings.map(as("warning"))];
  }

  async open(open) {
    try {
      this.#editor = await open(this);
      this.#saved = this.#editor.isNew ? null : await this.#editor.content();
    } catch (error) {
      this.#editor = null;
      this.canvas.replaceChildren();
      part("save")?.remove();
      this.showTools(null);
      this.remarks = [`The editor cannot open this file (${error.message}). Export it, mend it where it was made, and import it again.`];
      return this.#draw();
    }
    this.#isUnsaved = this.editable && this.#saved === null;
    this.#draw();
    const follow = () => this.#select(new URLSearchParams(`id=${location.hash.slice(1)}`).get("id"));
    addEventListener("hashchange", follow);
    if (this.editable) this.#guard();
    await follow();
  }

  /** Editors call this after every edit. */
  changed = () => {
    if (!this.#editor || !this.editable) return;
    this.#edits += 1;
    this.#isUnsaved = true;
    this.#drawStatus();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#check(), 400);
  };

  /** Show an element's settings, under what is wrong with any of these ids. `key` tells it from other elements. */
  showPanel(key, ids, settings) {
    const own = this.findings.filter((finding) => ids.includes(finding.id));
    const notice = ({ level, message }) => html`<p class="cw-notice ${level === "problem" ? "cw-bad" : "cw-warn"}">${message}</p>`;
    render(html`<fieldset key=${key} disabled=${!this.editable}>${own.map(notice)}${settings}</fieldset>`, part("panel"));
  }

  showTools(tools) {
    render(tools, part("tools"));
  }

  #guard() {
    part("save").addEventListener("click", () => this.#save());
    const onKey = (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "s") return;
      event.preventDefault();
      event.stopPropagation();
      this.#save();
    };
    addEventListener("keydown", onKey, true);
    addEventListener("beforeunload", (event) => {
      this.#finishTyping();
      if (this.#isUnsaved) event.preventDefault();
    });
    // The other tabs and the export show what is saved.
    for (const link of document.querySelectorAll(`nav .cw-tab, a[href="${this.#opening.addresses.file}"]`)) {
      link.addEventListener("click", async (event) => {
        this.#finishTyping();
        if (!this.#isUnsaved) return;
        event.preventDefault();
        if (await this.#save()) location.assign(link.href);
      });
    }
  }

  async #select(id) {
    if (this.#editor.nameOf(id)) await this.#editor.select(id);
  }

  #finishTyping() {
    settleTyping();
    this.#editor.finishTyping?.();
  }

  #content() {
    this.#finishTyping();
    return this.#editor.content();
  }

  async #check() {
    const edits = this.#edits;
    const text = await this.#editor.content();
    if (edits === this.#edits) this.#isUnsaved = text !== this.#saved;
    try {
      const reply = await send(this.#opening.addresses.check, text, { key: this.offers.key });
      if (edits !== this.#edits) return;
      [this.verdict, this.offers, this.#unchecked] = [reply.verdict, reply.offers ?? this.offers, ""];
    } catch (failure) {
      if (!(failure instanceof Failure)) throw failure;
      this.#unchecked = failure.message;
    }
    this.#draw();
  }

  /** One at a time, as each needs the revision that the last one made. Gives true if all is saved. */
  #save() {
    this.#saving = this.#saving.then(() =>
      this.#attempt(async () => {
        const [text, edits] = [await this.#content(), this.#edits];
        if (text !== this.#saved) {
          const { addresses, revision } = this.#opening;
          this.#opening.revision = (await send(addresses.save, text, { revision })).revision;
          this.#saved = text;
        }
        this.#isUnsaved = edits !== this.#edits;
        if (this.#unchecked) this.#check();
      }),
    );
    return this.#saving;
  }

  async #attempt(work) {
    try {
      await work();
      this.#failure = null;
    } catch (failure) {
      this.#failure = failure;
    }
    this.#draw();
    return !this.#failure;
  }

  #keepAsCopy = () =>
    this.#attempt(async () => {
      const { address } = await send(this.#opening.addresses.copy, await this.#content(), {});
      this.#isUnsaved = false;
      location.assign(address);
    });

  #export = async () => {
    const href = URL.createObjectURL(new Blob([await this.#content()], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: this.#opening.fileName }).click();
  };

  #reload = () => {
    this.#isUnsaved = false;
    location.reload();
  };

  #draw() {
    this.#editor?.draw();
    this.#drawStatus();
    const remarks = this.remarks.map((remark) => html`<p class="cw-notice cw-warn">${remark}</p>`);
    render([remarks, this.#failure && this.#failureNotice(this.#failure)], this.#notices);
    render(this.#verdictList(), part("verdict"));
  }

  #drawStatus() {
    if (this.editable && this.#editor) part("status").textContent = this.#isUnsaved ? "Unsaved changes" : "Saved";
  }

  #failureNotice({ kind, message }) {
    const isConflict = kind === "conflict";
    return html`<div class="cw-notice cw-bad cw-row">
      <span><strong>Not saved.</strong> ${message} Your changes are still on this page.</span>
      ${kind === "signed-out" && html`<a class="cw-button" href=${location.pathname} target="_blank">Sign in, in a new tab</a>`}
      ${isConflict ? html`<${Button} label="Keep mine as a new draft" act=${this.#keepAsCopy} />` : html`<${Button} label="Try again" act=${() => this.#save()} />`}
      <${Button} label="Export mine" act=${this.#export} />
      ${isConflict && html`<${Button} label="Drop mine and reload" act=${this.#reload} />`}
    </div>`;
  }

  #verdictList() {
    const { problems, warnings } = this.verdict;
    const heading = [problems.length ? counted(problems.length, "problem") : "No problems"];
    if (warnings.length) heading.push(counted(warnings.length, "warning"));
    const item = ({ id, message, level }) => {
      const name = this.#editor?.nameOf(id) ?? "";
      const rest = message.startsWith(name) && /^[,: ]/.test(message.slice(name.length)) ? message.slice(name.length) : `: ${message}`;
      return html`<li data-level=${level}>
        ${name ? html`<button type="button" class="cw-link" onClick=${() => this.#select(id)}>${name}</button>${rest}` : message}
      </li>`;
    };
    const tone = problems.length ? "cw-bad" : warnings.length || this.#unchecked ? "cw-warn" : "cw-good";
    return html`<h2 class=${tone} role="status">${this.#unchecked ? `Not checked. ${this.#unchecked}` : heading.join(", ")}</h2>
      ${this.findings.length > 0 && html`<ul tabindex="0">${this.findings.map(item)}</ul>`}`;
  }
}

/** What a reader passed over, and so would not write again. */
export function remarkOnLosses(session, warnings) {
  const lost = warnings.filter(({ message }) => /^(unparsable content|unresolved reference)/.test(message));
  if (lost.length && session.editable) {
    const first = lost[0].message.split("\n")[0];
    session.remarks.push(`The editor cannot read ${counted(lost.length, "part")} of this file, which it leaves out if you save a change. The first: ${first}.`);
  }
}
