// Builds the page's elements. Strings always become text nodes, so a user's text is never read as markup.

// Returns a new element with these properties and children. A child that is false or empty is left out.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

// Returns a table that scrolls sideways. A cell is text or an element. A heading that starts with "#"
// marks a column of numbers.
export function table(headings, rows) {
  const cell = (tag, text, column) =>
    element(tag, { className: headings[column].startsWith("#") ? "number" : "" }, text instanceof Node ? text : String(text));
  const head = element("tr", {}, headings.map((text, column) => cell("th", text.replace(/^#/, ""), column)));
  const body = rows.map((row) => element("tr", {}, row.map((text, column) => cell("td", text, column))));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  return element("div", { className: "scroll", tabIndex: 0 }, whole);
}

// Returns a message with the names of options, which the service puts in backticks, as code.
export function withCode(message) {
  return message.split("`").map((piece, position) => (position % 2 ? element("code", {}, piece) : piece));
}

// Returns the box that shows an error.
export function problemBox(error) {
  const others = (error.errors ?? []).slice(1).map(({ pointer, message }) => `${pointer}: ${message}`);
  return element(
    "div",
    { className: "problem", role: "alert" },
    element("p", {}, withCode(error.message)),
    others.length > 0 && element("ul", {}, others.map((text) => element("li", {}, text))),
  );
}

// Returns a button that stays disabled while `act` runs, and shows a failure below its own paragraph.
export function actionButton(label, act) {
  const button = element("button", { type: "button" }, label);
  let failure = null;
  button.addEventListener("click", async () => {
    failure?.remove();
    button.disabled = true;
    try {
      await act();
    } catch (error) {
      button.parentElement.after((failure = problemBox(error)));
    } finally {
      button.disabled = false;
      if (document.activeElement === document.body) button.focus({ preventScroll: true });
    }
  });
  return button;
}

// Has the browser download a blob under this name.
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Returns whether a control holds something that should be sent.
export const isFilled = (field) => !field.disabled && (field.type === "checkbox" ? field.checked : field.value !== "");

// Returns the values of the filled fields within `holder` by name, with numbers as numbers.
export function fieldValues(holder) {
  const filled = [...holder.querySelectorAll("[name]")].filter(isFilled);
  return Object.fromEntries(
    filled.map((field) => [field.name, field.type === "number" ? field.valueAsNumber : field.value]),
  );
}

// Runs `task` on each submission, with an empty element to fill and a signal that a newer one has begun.
// An older task then writes only to its own, detached element, so its answer cannot pass for the new one's.
export function onSubmit(panel, task) {
  const outcome = panel.querySelector(".outcome");
  let running = null;
  panel.querySelector("form").addEventListener("submit", async (event) => {
    event.preventDefault();
    running?.abort();
    const { signal } = (running = new AbortController());
    const view = element("div", { tabIndex: -1 }, element("p", { role: "status" }, "Working…"));
    outcome.replaceChildren(view);
    view.scrollIntoView({ block: "nearest" });
    try {
      await task(view, signal);
    } catch (error) {
      view.replaceChildren(problemBox(error));
    }
    if (signal.aborted || panel.hidden) return;
    view.focus({ preventScroll: true });
    view.firstElementChild?.scrollIntoView({ block: "nearest" });
  });
}

// Gives a control a value, as if the user had entered it.
export function setField(field, value) {
  if (field.type === "checkbox") field.checked = String(value) === field.value;
  else field.value = value ?? "";
}
