// The public API. Paths are relative to the page, so it also works under a proxy's prefix.

const KEY = "regimen.key";

/**
 * @typedef {object} Options
 * @property {string} [method] Default: POST with a body, and else GET.
 * @property {unknown} [json]
 * @property {File[]} [files]
 * @property {[string, string | File][]} [fields] What else the form of `files` holds.
 * @property {"json" | "blob"} [as]
 * @property {AbortSignal} [signal]
 * @property {(share: number) => void} [onProgress] Of the upload.
 * @property {string} [key]
 */

/** A refusal in the server's own words. With no `status`, the server was not reached. */
export class Problem extends Error {
  /** @param {string} message @param {number} [status] */
  constructor(message, status) {
    super(message);
    this.status = status;
    this.isPassing = status === undefined || status === 429 || status >= 500;
  }
}

/** @type {() => string} */
export const apiKey = () => sessionStorage.getItem(KEY) ?? "";

/**
 * Forgets all that this tab knows of the last owner.
 * @type {(text: string) => void}
 */
export function setApiKey(text) {
  sessionStorage.clear();
  sessionStorage.setItem(KEY, text.trim());
  dispatchEvent(new Event("rekeyed"));
}

/**
 * Only `XMLHttpRequest` tells how far an upload has got.
 * @type {(path: string, options?: Options) => Promise<any>}
 */
export async function request(
  path,
  { json, files, fields, as = "json", signal, onProgress, key = apiKey(), ...rest } = {},
) {
  const body = files ? await formOf(files, fields) : JSON.stringify(json);
  const [exchange, method] = [new XMLHttpRequest(), rest.method ?? (body ? "POST" : "GET")];
  signal?.throwIfAborted();
  await new Promise((resolve) => {
    exchange.open(method, path);
    if (key) exchange.setRequestHeader("authorization", `Bearer ${key}`);
    if (files) exchange.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    Object.assign(exchange, { responseType: "blob", onloadend: resolve }).send(body);
    signal?.addEventListener("abort", () => exchange.abort());
  });
  const { status, response } = exchange;
  const reply =
    status < 300 && as === "blob"
      ? response
      : await response
          ?.text()
          .then(JSON.parse)
          .catch(() => null);
  signal?.throwIfAborted();
  if (status === 0) throw new Problem("the server cannot be reached");
  if (status === 401 && key === apiKey()) dispatchEvent(new Event("unauthenticated"));
  if (status >= 300) throw new Problem(reply?.detail ?? `the server answered ${status}`, status);
  if (method !== "GET") dispatchEvent(new Event("changed"));
  return reply;
}

/** @type {(files: File[], fields?: [string, string | File][]) => Promise<FormData>} */
async function formOf(files, fields = []) {
  const form = new FormData();
  for (const [name, value] of [...files.map((file) => ["file", file]), ...fields]) {
    // A browser will not read a file that has changed since it was chosen, and would call that a fault of the network.
    await value
      .slice(0, 1)
      .arrayBuffer?.()
      .catch(() => {
        throw new Problem(`\`${value.name}\` has changed on disk, or is a folder; choose the file again`, 400);
      });
    form.append(name, value);
  }
  return form;
}
