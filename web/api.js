// The public API. Addresses are relative to the page, so it also works under a proxy's prefix.

import { attempt, button } from "./dom.js";

const KEY = "regimen.key";
const RECONNECT_MS = 2000;

/** @typedef {RequestInit & {json?: unknown}} Options */

/** A refusal from the server, in its own words. */
export class Problem extends Error {
  /** @param {{detail: string, status: number}} problem */
  constructor({ detail, status }) {
    super(detail);
    this.status = status;
  }
}

/** @type {() => string} */
export const key = () => sessionStorage.getItem(KEY) ?? "";
/** @type {(text: string) => void} */
export const setKey = (text) => sessionStorage.setItem(KEY, text.trim());

/** @type {(path: string, options?: Options) => Promise<Response>} */
async function request(path, { json, ...options } = {}) {
  const headers = key() ? { authorization: `Bearer ${key()}` } : {};
  const body = json === undefined ? options.body : JSON.stringify(json);
  const reply = await fetch(path, { method: body ? "POST" : "GET", ...options, body, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("the server cannot be reached");
  });
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  const refusal = new Problem({
    detail: problem.detail ?? `the server answered ${reply.status}`,
    status: reply.status,
  });
  if (reply.status === 401) dispatchEvent(new CustomEvent("unauthenticated", { detail: refusal.message }));
  throw refusal;
}

/** @type {(path: string, options?: Options) => Promise<any>} */
export async function call(path, options) {
  const reply = await request(path, options);
  return reply.status === 204 ? null : reply.json();
}

/**
 * An address for a reply, until the view changes. A plain link or image could not send a key.
 * @type {(path: string, options?: Options) => Promise<string>}
 */
export async function fetched(path, options) {
  const address = URL.createObjectURL(await (await request(path, options)).blob());
  addEventListener("hashchange", () => URL.revokeObjectURL(address), { once: true });
  return address;
}

/**
 * A button that saves a reply as a file.
 * @type {(error: HTMLElement, label: string, name: string, path: string, options?: Options) => HTMLElement}
 */
export function download(error, label, name, path, options) {
  const save = async () => Object.assign(document.createElement("a"), { href: await fetched(path, options), download: name }).click();
  return button(label, () => attempt(error, save), { name });
}

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Hands on server-sent events up to `done`, and connects again if the server goes away. `EventSource` cannot send a key.
 * @type {(path: () => string, signal: AbortSignal, take: (name: string, data: any) => void) => Promise<void>}
 */
export async function follow(path, signal, take) {
  for (;;) {
    try {
      for await (const { event, data } of events(await request(path(), { signal }))) {
        if (event === "problem") throw new Problem(data);
        take(event, data);
        if (event === "done") return;
      }
    } catch (error) {
      if (signal.aborted || (error.status < 500 && error.status !== 429)) throw error;
      take("away", error.message);
    }
    await pause(RECONNECT_MS);
  }
}

/** @param {Response} reply */
async function* events(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const blocks = (rest + piece.value).split("\n\n");
    rest = blocks.pop();
    for (const lines of blocks.map((block) => block.split("\n"))) {
      const value = (name) => lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
      if (value("data")) yield { event: value("event"), data: JSON.parse(value("data")) };
    }
  }
}

/**
 * The server's own account of its settings, so that the page offers exactly those that it takes.
 * @type {() => Promise<Record<"segment" | "train" | "reading", import("./dom.js").Parameter[]>>}
 */
export async function parameters() {
  const { paths, components } = await (await fetch("openapi.json")).json();
  const of = (path) => paths[path].post.parameters.filter((parameter) => parameter.in === "query");
  const spec = (path) => of(path).filter(({ name }) => name in components.schemas.Spec.properties);
  return { segment: spec("/v1/segment"), train: spec("/v1/train"), reading: of("/v1/series").filter(({ name }) => name !== "name") };
}

/**
 * What this tab knows of where a series came from.
 * @typedef {{file?: string, options?: string}} Origin
 * @type {(series: string) => Origin}
 */
export const originOf = (series) => JSON.parse(sessionStorage.getItem(series) ?? "{}");
/** @type {(series: string, origin: Origin) => void} */
export const rememberOrigin = (series, origin) => sessionStorage.setItem(series, JSON.stringify(origin));

/** @type {(series: string, settings?: URLSearchParams, task?: "segment" | "train") => Promise<any>} */
export const startJob = (series, settings = new URLSearchParams(), task = "segment") =>
  call(`v1/${task}?${new URLSearchParams([...settings, ["wait", "0"]])}`, { json: { series_id: series } });
