/** Every view has a URL below the application's base. */

import { useEffect, useState } from "preact/hooks";
import { enc, type Parameters, queryOf } from "../api/http";

export interface Place {
  segments: string[];
  query: URLSearchParams;
  /** Relative to the base. */
  href: string;
}

const BASE = new URL(document.baseURI).pathname;

export const to = (path: string, parameters: Parameters = {}): string => `${BASE}${path}${queryOf(parameters)}`;
export const toResource = (iri: string, parameters?: Parameters): string => to(`resource/${enc(iri)}`, parameters);

/** The present view, with some parameters changed. */
export function here(changes: Record<string, string | number | undefined>): string {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(changes))
    value ? url.searchParams.set(name, String(value)) : url.searchParams.delete(name);
  return url.pathname + url.search;
}

/** The forms that hold something which is not saved. */
export const unsaved = new Set<object>();

export function navigate(href: string, { replace = false, scroll = true } = {}): void {
  if (unsaved.size && !confirm("Leave this page, and lose what is not saved?")) return;
  history[replace ? "replaceState" : "pushState"](null, "", href);
  if (scroll) scrollTo(0, 0);
  dispatchEvent(new PopStateEvent("popstate"));
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function current(): Place {
  const path = location.pathname.slice(BASE.length);
  return {
    segments: path.split("/").map(decoded),
    query: new URLSearchParams(location.search),
    href: path + location.search,
  };
}

function follow(event: MouseEvent): void {
  const link = (event.target as Element).closest("a");
  const href = link?.getAttribute("href");
  const isPlain = !(
    event.defaultPrevented ||
    event.button ||
    event.metaKey ||
    event.ctrlKey ||
    event.shiftKey ||
    event.altKey
  );
  if (!href?.startsWith(BASE) || !isPlain || link?.hasAttribute("target")) return;
  event.preventDefault();
  navigate(href, { scroll: !link?.hasAttribute("data-stay") });
}

export function usePlace(): Place {
  const [place, setPlace] = useState(current);
  useEffect(() => {
    addEventListener("popstate", () => setPlace(current()));
    addEventListener("click", follow);
    addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
  }, []);
  return place;
}
