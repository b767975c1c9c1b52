/** Marked-up text. It is built element by element, and none of it is ever read as HTML. */

import { type ComponentChildren, h, type JSX } from "preact";
import { useId } from "preact/hooks";
import { parsed } from "../edit/markup";
import { toResource } from "../ui/router";

const KEPT = "p br hr blockquote pre ol ul li table thead tbody tr th td em strong u sub sup cite code".split(" ");

export const isWebAddress = (address: string): boolean => /^(https?|ftp|mailto):/i.test(address);

export function Markup({ xml, lang }: { xml: string; lang: string }): JSX.Element {
  const [prefix, notes] = [useId(), [] as string[]];
  const convert = (node: Node): ComponentChildren => {
    if (!(node instanceof Element)) return node instanceof Text ? node.data : null;
    const [name, href, own] = [node.localName, node.getAttribute("href") ?? "", node.getAttribute("id")];
    const [children, id] = [[...node.childNodes].map(convert), own ? `${prefix}-${own}` : undefined];
    if (name === "footnote")
      return (
        <>
          {children}
          <sup>{notes.push(node.getAttribute("content") ?? "")}</sup>
        </>
      );
    if (name === "a" && node.getAttribute("class") === "salsah-link")
      return (
        <a id={id} href={toResource(href)}>
          {children}
        </a>
      );
    if (name === "a" && isWebAddress(href))
      return (
        <a id={id} href={href} rel="noopener noreferrer">
          {children}
        </a>
      );
    if (name === "a" && href.startsWith("#"))
      return (
        <a id={id} href={`${location.href.split("#")[0]}#${prefix}-${href.slice(1)}`}>
          {children}
        </a>
      );
    if (/^h[1-6]$/.test(name))
      return (
        <p id={id} class="heading">
          {children}
        </p>
      );
    return h(name === "strike" ? "s" : KEPT.includes(name) ? name : "span", { id }, ...children);
  };
  const content = [...parsed(xml).childNodes].map(convert);
  return (
    <div class="prose" lang={lang || undefined} dir="auto">
      {content}
      {notes.length > 0 && (
        <ol class="footnotes">
          {notes.map((note) => (
            <li key={note}>{note}</li>
          ))}
        </ol>
      )}
    </div>
  );
}
