/**
 * JSON-LD of API v2. Terms of projects become their stored IRIs, which both APIs take. Built-in ones
 * keep their prefix, and `knora-api:` is cut to `k:`.
 */

import { get, type Parameters, remember, send } from "./http";

export interface Node {
  "@id"?: string;
  "@type"?: string;
  [member: string]: unknown;
}

const STORED = "http://www.knora.org/ontology/";
const BASE = `${STORED}knora-base#`;
const CONTEXT = {
  k: "http://api.knora.org/ontology/knora-api/v2#",
  "salsah-gui": "http://api.knora.org/ontology/salsah-gui/v2#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  owl: "http://www.w3.org/2002/07/owl#",
  xsd: "http://www.w3.org/2001/XMLSchema#",
};

/** A term as API v1 knows it, and back. */
export const inV1 = (term: string): string => term.replace(/^k:/, BASE);
export const fromV1 = (iri: string): string => iri.replace(BASE, "k:");
export const localName = (term: string): string => term.split(/[#:]/).at(-1) ?? term;

export interface Vocabulary {
  id: string;
  project_id: string;
}

export const vocabularies = (): Promise<Vocabulary[]> =>
  remember("vocabularies", async () => (await get<{ vocabularies: Vocabulary[] }>("/v1/vocabularies")).vocabularies);

/** An ontology of 2017 is stored without its project's short code. */
function storedNamespace(external: string, known: Vocabulary[]): string {
  const path = /\/ontology\/(.+)\/v2#$/.exec(external)?.[1];
  if (!path) return external;
  const candidates = [path, path.replace(/^\w+\//, "")].map((it) => STORED + it);
  return `${candidates.find((iri) => known.some((it) => it.id === iri)) ?? candidates[0]}#`;
}

async function expanded(answer: Promise<Node>): Promise<Node> {
  const [{ "@context": context, ...body }, known] = await Promise.all([answer, vocabularies()]);
  const own = Object.entries(context as Record<string, string>).filter(
    ([prefix]) => prefix === "k" || !(prefix in CONTEXT),
  );
  const namespaces = new Map(
    own.map(([prefix, iri]) => [prefix, prefix === "knora-api" ? "k:" : storedNamespace(iri, known)]),
  );
  const term = (text: string): string =>
    text.replace(/^([^:]+):(?!\/\/)/, (all, prefix) => namespaces.get(prefix) ?? all);
  const walk = (value: unknown, key: string): unknown => {
    if (Array.isArray(value)) return value.map((item) => walk(item, key));
    if (typeof value === "string") return key === "@id" || key === "@type" ? term(value) : value;
    if (typeof value !== "object" || !value) return value;
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [term(name), walk(member, name)]));
  };
  return walk(body, "") as Node;
}

export const read = (path: string, parameters?: Parameters): Promise<Node> => expanded(get<Node>(path, parameters));
export const readBy = (path: string, body: unknown): Promise<Node> => expanded(send<Node>("POST", path, body));
export const write = (method: string, path: string, body: Node): Promise<Node> =>
  send<Node>(method, path, { ...body, "@context": CONTEXT });

export const all = (node: Node | undefined, key: string): Node[] => [node?.[key] ?? []].flat() as Node[];
export const one = (node: Node | undefined, key: string): Node | undefined => all(node, key)[0];
export const members = (answer: Node): Node[] => (answer["@id"] ? [answer] : all(answer, "@graph"));
export const iriOf = (node: Node | undefined): string => node?.["@id"] ?? "";

/** Literals and IRIs alike. */
export const texts = (node: Node | undefined, key: string): string[] =>
  all(node, key).map((it) => String(typeof it === "object" ? (it["@value"] ?? it["@id"]) : it));
export const text = (node: Node | undefined, key: string): string => texts(node, key)[0] ?? "";
export const labelOf = (node: Node | undefined): string => text(node, "rdfs:label");

export const ref = (iri: string): Node => ({ "@id": iri });
export const typed = (type: string, value: string): Node => ({ "@type": `xsd:${type}`, "@value": value });
