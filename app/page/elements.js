// Builds the page's elements. Strings always become text nodes, so a user's text is never read as markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

// A heading that starts with "#" marks a column of numbers.
export function table(headings, rows) {
  const cell = (tag, text, column) =>
    element(tag, { className: headings[column].startsWith("#") ? "number" : "" }, String(text));
  const head = element("tr", {}, headings.map((text, column) => cell("th", text.replace(/^#/, ""), column)));
  const body = rows.map((row) => element("tr", {}, row.map((text, column) => cell("td", text, column))));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  return element("div", { className: "scroll", tabIndex: 0 }, whole);
}

// The service's messages put the names of options in backticks.
export function withCode(message) {
  return message.split("`").map((piece, position) => (position % 2 ? element("code", {}, piece) : piece));
}

export function problemBox(error) {
  const others = (error.errors ?? []).slice(1).map(({ pointer, message }) => `${pointer}: ${message}`);
  return element(
    "div",
    { className: "problem", role: "alert" },
    element("p", {}, withCode(error.message)),
    others.length > 0 && element("ul", {}, others.map((text) => element("li", {}, text))),
  );
}

// It stays disabled while `act` runs, and shows a failure below its own paragraph.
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

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// The filled fields within `holder`, with numbers as numbers.
export function fieldValues(holder) {
  const filled = [...holder.querySelectorAll("[name]")].filter((field) => field.value !== "" && !field.disabled);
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
