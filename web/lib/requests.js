// The two ways in which a component talks to the server: it shows a reply, or it acts.

import { go } from "./address.js";
import { apiKey, request } from "./api.js";
import { useEffect, useRef, useState } from "./view.js";

/** How often a list is asked for again, and how soon a server that was away. */
export const OFTEN_MS = 3000;
const RETRY_MS = 2000;

/**
 * @typedef {object} Query
 * @property {any} [data]
 * @property {import("./api.js").Problem} [error]
 * @property {boolean} isStale Whether `data` is for other parameters, while the reply is awaited.
 */

/**
 * The reply to a path, and never that to an earlier one. What `every` gives a pause for is live: it is asked for again
 * after that pause, and after anything that this page changes. A new `revision` asks again too.
 * @type {(path: string | null | false | undefined, options?: {every?: number | ((data: any) => number | false),
 *   revision?: unknown, as?: "blob"}) => Query}
 */
export function useQuery(path, { every, revision, as } = {}) {
  const [state, setState] = useState({});
  useEffect(() => {
    if (!path) return undefined;
    let [asking, timer, isLive] = [null, null, Boolean(every)];
    const stop = () => {
      asking?.abort();
      clearTimeout(timer);
    };
    const ask = async () => {
      stop();
      const { signal } = (asking = new AbortController());
      let pause;
      try {
        const data = await request(path, { signal, as });
        setState({ path, data });
        isLive = pause = typeof every === "function" ? every(data) : every;
      } catch (error) {
        if (signal.aborted) return;
        setState((old) => ({ path, error, data: error.isPassing && old.path === path ? old.data : undefined }));
        isLive = pause = error.isPassing && RETRY_MS;
      }
      if (pause) timer = setTimeout(refresh, pause);
    };
    const refresh = () => isLive && !document.hidden && ask();
    const listening = new AbortController();
    for (const type of ["changed", "visibilitychange"]) addEventListener(type, refresh, { signal: listening.signal });
    ask();
    return () => {
      listening.abort();
      stop();
    };
  }, [path, revision]);
  if (state.path === path) return { ...state, isStale: false };
  const isSameResource = path && state.path?.split("?")[0] === path.split("?")[0];
  return { data: isSameResource ? state.data : undefined, isStale: true };
}

/**
 * @typedef {object} Tools What an action works with.
 * @property {typeof request} send
 * @property {typeof go} go It does nothing once the user has gone elsewhere.
 */

/**
 * @typedef {object} Action
 * @property {(...given: any[]) => Promise<void>} run
 * @property {() => void} cancel
 * @property {boolean} isBusy
 * @property {number} [share] Of its upload.
 * @property {Error} [error]
 */

/**
 * Work that a user starts, one run at a time: a second is ignored, or with `replaces` cancels the first. If the user
 * leaves, it is still finished, under the key that it began with.
 * @type {(work: (tools: Tools, ...given: any[]) => Promise<unknown>, options?: {replaces?: boolean}) => Action}
 */
export function useAction(work, { replaces = false } = {}) {
  const [state, setState] = useState({ isBusy: false });
  const own = useRef({ running: null, isShown: true }).current;
  useEffect(() => () => (own.isShown = false), []);
  const cancel = () => {
    own.running?.abort();
    own.running = null;
    setState({ isBusy: false });
  };
  const run = async (...given) => {
    if (own.running && !replaces) return;
    cancel();
    const [{ signal }, key] = [(own.running = new AbortController()), apiKey()];
    const onProgress = (share) => signal.aborted || setState({ isBusy: true, share });
    const send = (path, options) => request(path, { ...options, signal, key, onProgress });
    setState({ isBusy: true });
    const error = await work({ send, go: (fields) => own.isShown && go(fields) }, ...given).then(
      () => undefined,
      (failure) => failure,
    );
    if (signal.aborted) return;
    own.running = null;
    setState({ isBusy: false, error });
  };
  return { ...state, run, cancel };
}
