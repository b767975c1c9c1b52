/** The parts of a compound resource, and leafing through them. */

import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { mayCreate, type Project } from "../api/admin";
import { iriOf, type Node } from "../api/graph";
import type { Class, Field } from "../api/ontology";
import { type Page, pagesOf } from "../api/resources";
import { Pager, Picture, pageOf } from "../find/Cards";
import { Icon } from "../ui/controls";
import { useLoad, useUser } from "../ui/hooks";
import { navigate, to, toResource } from "../ui/router";
import { Empty } from "../ui/states";

const GRID_SIZE = 60;
/** How many pages the strip shows to either side. */
const REACH = 12;

interface PartsProps {
  whole: Node;
  pages: Page[];
  /** The classes that its parts can have, each with its link. */
  kinds: [Class, Field][];
  project: Project | undefined;
  query: URLSearchParams;
}

export function Parts({ whole, pages, kinds, project, query }: PartsProps): JSX.Element {
  const [user, page] = [useUser(), pageOf(query)];
  const addable = kinds.filter(([type]) => project && mayCreate(user, project, type.iri));
  return (
    <section class="below-stage">
      <div class="page-head">
        <h2>
          {pages.length.toLocaleString("en")} {pages.length === 1 ? "part" : "parts"}
        </h2>
        <div class="buttons">
          {addable.map(([type, link]) => (
            <a
              key={type.iri}
              class="button"
              href={to(`add/${project?.shortcode}`, {
                class: type.iri,
                link: link.iri,
                target: iriOf(whole),
                number: pages.length + 1,
              })}
            >
              Add: {type.label}
            </a>
          ))}
        </div>
      </div>
      {!pages.length && <Empty title="It has no parts yet" />}
      <ul class="cards">
        {pages.slice((page - 1) * GRID_SIZE, page * GRID_SIZE).map((it) => (
          <li key={it.iri}>
            <a href={toResource(it.iri)}>
              <Picture src={it.preview} />
              <span class="card-title" dir="auto">
                {it.label}
              </span>
            </a>
          </li>
        ))}
      </ul>
      <Pager page={page} count={pages.length} size={GRID_SIZE} />
    </section>
  );
}

/** Page Up and Page Down leaf too, while the focus is in no form. */
export function Leafing({ whole, current }: { whole: string; current: string }): JSX.Element | null {
  const pages = useLoad(whole, () => pagesOf(whole)).value ?? [];
  const strip = useRef<HTMLUListElement>(null);
  const at = pages.findIndex((it) => it.iri === current);
  const [previous, next] = [pages[at - 1], pages[at + 1]];
  const go = (page: Page | undefined): void => page && navigate(toResource(page.iri), { scroll: false });

  useEffect(() => {
    const shown = strip.current?.querySelector<HTMLElement>("[aria-current]");
    if (shown && strip.current)
      strip.current.scrollLeft = shown.offsetLeft + (shown.offsetWidth - strip.current.offsetWidth) / 2;
    const onKey = (event: KeyboardEvent): void => {
      const page = { PageUp: previous, PageDown: next }[event.key];
      if (!page || (event.target as Element).closest("form, dialog, input")) return;
      event.preventDefault();
      go(page);
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  if (at < 0 || pages.length < 2) return null;
  const step = (page: Page | undefined, label: string, icon: "back" | "next"): JSX.Element => (
    <button
      type="button"
      class="icon-button"
      aria-label={label}
      title={label}
      aria-disabled={!page}
      onClick={() => go(page)}
    >
      <Icon name={icon} />
    </button>
  );
  return (
    <nav class="leafing" aria-label="Parts">
      {step(previous, "Previous page", "back")}
      <ul ref={strip}>
        {pages.slice(Math.max(0, at - REACH), at + REACH + 1).map((it) => (
          <li key={it.iri}>
            <a
              href={toResource(it.iri)}
              data-stay
              title={it.label}
              aria-label={it.label}
              aria-current={it.iri === current ? "page" : undefined}
            >
              <Picture src={it.preview} />
            </a>
          </li>
        ))}
      </ul>
      <label>
        <input
          type="number"
          min={1}
          max={pages.length}
          value={at + 1}
          aria-label="Go to page"
          onChange={(event) => go(pages[Number(event.currentTarget.value) - 1])}
        />{" "}
        of {pages.length}
      </label>
      {step(next, "Next page", "next")}
    </nav>
  );
}
