/** Between the XML of the standard mapping and the HTML of the editor. */

export const STANDARD_MAPPING = "http://rdfh.ch/standoff/mappings/StandardMapping";

const EDITABLE = "text p br hr blockquote h1 h2 h3 h4 h5 h6 ol ul li em strong u strike sub sup code a".split(" ");

export const parsed = (xml: string): Element => new DOMParser().parseFromString(xml, "application/xml").documentElement;

/** Whether the editor would keep all of this markup. */
export function fitsEditor(root: Element): boolean {
  const isKept = (element: Element): boolean =>
    EDITABLE.includes(element.localName) &&
    [...element.attributes].every(
      ({ name, value }) => element.localName === "a" && (name === "href" || value === "salsah-link"),
    );
  return [root, ...root.querySelectorAll("*")].every(isKept);
}

/** Copies the children of `from` into a document of another kind, under the names that `rename` gives. */
function copy(from: Node, into: Element, rename: (name: string) => string): Element {
  for (const child of from.childNodes) {
    if (!(child instanceof Element)) {
      if (child instanceof Text) into.append(child.data);
      continue;
    }
    const element = into.appendChild(into.ownerDocument.createElement(rename(child.localName)));
    if (child.localName === "a") {
      if (child.classList.contains("salsah-link")) element.setAttribute("class", "salsah-link");
      element.setAttribute("href", child.getAttribute("href") ?? "");
    }
    copy(child, element, rename);
  }
  return into;
}

const inert = (html: string): HTMLElement => new DOMParser().parseFromString(html, "text/html").body;

export const toHtml = (root: Element): string => copy(root, inert(""), (name) => name).innerHTML;

export function plainToHtml(text: string): string {
  const body = inert("");
  for (const line of text.split("\n")) body.appendChild(body.ownerDocument.createElement("p")).append(line);
  return body.innerHTML;
}

export function toXml(html: string): string {
  const root = copy(inert(html), parsed("<text/>"), (name) => (name === "s" ? "strike" : name));
  return new XMLSerializer().serializeToString(root);
}
