// Preact, with htm's templates in place of JSX. A value only ever becomes text, so a name cannot become markup.

import htm from "../vendor/htm.mjs";

export const { render } = preact;
export const { useEffect, useErrorBoundary, useId, useLayoutEffect, useMemo, useRef, useState } = preactHooks;
export const html = htm.bind(preact.h);

/** @typedef {unknown} View What a component gives. */

/**
 * Hears the window's events of a type for as long as the component lives.
 * @type {(type: string, handle: (event: any) => unknown) => void}
 */
export function useEvent(type, handle) {
  const latest = useRef();
  latest.current = handle;
  useLayoutEffect(() => {
    const listener = (event) => latest.current(event);
    addEventListener(type, listener);
    return () => removeEventListener(type, listener);
  }, [type]);
}

/**
 * Handles single keys, unless they are being typed into a field or held down.
 * @type {(handlers: Record<string, (() => unknown) | false | undefined>) => void}
 */
export function useKeys(handlers) {
  useEvent("keydown", (event) => {
    const isTaken = event.target.closest?.("input, select, textarea, dialog");
    if (isTaken || event.ctrlKey || event.metaKey || event.altKey || event.repeat || !handlers[event.key]) return;
    event.preventDefault();
    handlers[event.key]();
  });
}
