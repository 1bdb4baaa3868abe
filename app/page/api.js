// Calls the service, and asks for a key when it wants one.

import { actionButton, element, save } from "./elements.js";

const KEY = "ssr-key";
const LONGEST_SHOWN = 6000;

// A refusal by the service, or a failure to reach it.
export class Problem extends Error {
  constructor({ detail, code, status, errors, account }) {
    super(detail);
    Object.assign(this, { code, status, errors, account });
  }
}

let asking = null;

// Asks for an API key, and resolves to whether one was given. Requests refused together share one question.
function askForKey(wasWrong) {
  const dialog = document.getElementById("key-dialog");
  const field = dialog.querySelector("input");
  asking ??= new Promise((resolve) => {
    document.getElementById("key-wrong").hidden = !wasWrong;
    field.value = dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue) sessionStorage.setItem(KEY, field.value.trim());
      field.value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

// Calls the service and returns its response, or throws a Problem. A form is sent as it is, an object as JSON.
export async function call(path, body, method = body === undefined ? "GET" : "POST") {
  const raw = body === undefined || typeof body === "string" || body instanceof Blob || body instanceof FormData;
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await fetch(path, { method, headers, body: raw ? body : JSON.stringify(body) }).catch(() => {
      const detail = "The request did not reach the service. Check that it is running, and choose any file again.";
      throw new Problem({ detail, code: "unreachable" });
    });
    if (response.ok) return response;
    if (response.status === 401 && (await askForKey(Boolean(key)))) continue;
    const unexplained = { detail: `The service answered ${response.status}. Try again shortly.`, code: "unreachable" };
    throw new Problem(await response.json().catch(() => unexplained));
  }
}

export const callJson = async (...request) => (await call(...request)).json();

// Returns the curl command that sends a table, with its fields in the path's query.
export function tableCurlBox(path, form) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const files = [...form].map(([part, { name }]) => `-F ${quoted(`${part}=@"${name.replace(/["\\]/g, "\\$&")}"`)}`);
  return commandBox([`curl ${quoted(String(new URL(path, location.href)))}`, ...files]);
}

// Returns a folded box with a curl command, given as its words, to which the key's header is added.
function commandBox([first, ...others], more) {
  const words = [first, sessionStorage.getItem(KEY) && '-H "Authorization: Bearer $SSR_KEY"', ...others];
  const command = element("pre", {}, words.filter(Boolean).join(" \\\n  "));
  return element("details", { className: "curl" }, element("summary", {}, "The same with curl"), command, more);
}

// Returns the curl command that sends a JSON body.
export function curlBox(path, body) {
  const json = JSON.stringify(body);
  const long = json.length > LONGEST_SHOWN;
  const data = long ? "-d @request.json" : `-d '${json.replaceAll("'", "'\\''")}'`;
  const download = actionButton("Save request.json", () => save(new Blob([json]), "request.json"));
  return commandBox([`curl ${new URL(path, location.href)}`, data], long && element("p", {}, download));
}
