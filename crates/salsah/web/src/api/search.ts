/** The searches of API v1, which count by class and mark what they found. */

import { fromV1, inV1, type Node } from "./graph";
import { enc, get } from "./http";
import { resourcesOf } from "./resources";

export const PAGE_SIZE = 24;

export interface Criterion {
  property: string;
  operator: string;
  value: string;
}

export interface Search {
  words?: string;
  criteria?: Criterion[];
  project?: string | undefined;
  type?: string | undefined;
  page?: number;
  size?: number;
}

export type Snippet = { text: string; match: boolean }[];

export interface Hit {
  resource: Node;
  /** That of the label first. */
  snippets: { label: string; pieces: Snippet }[];
}

interface Answer {
  subjects: { obj_id: string; valuelabel: string[]; snippets: Snippet[] }[];
  nhits: string;
  facets: { restype: Record<string, number> };
}

function ask({ words, criteria = [], project, type, page = 1, size = PAGE_SIZE }: Search): Promise<Answer> {
  return get<Answer>(`/v1/search/${enc(words ?? "")}`, {
    searchtype: words ? "fulltext" : "extended",
    order: words && "relevance",
    property_id: criteria.map((it) => inV1(it.property)),
    compop: criteria.map((it) => it.operator),
    searchval: criteria.map((it) => it.value),
    filter_by_project: project,
    filter_by_restype: type && inV1(type),
    start_at: (page - 1) * size,
    show_nrows: size,
    facets: true,
    snippets: true,
  });
}

export async function search(wanted: Search): Promise<{ count: number; hits: Hit[] }> {
  const { subjects, nhits } = await ask(wanted);
  const resources = await resourcesOf(subjects.map((it) => it.obj_id));
  const hits = resources.map((resource, at) => ({
    resource,
    snippets:
      subjects[at]?.snippets.map((pieces, place) => ({ label: subjects[at]?.valuelabel[place] ?? "", pieces })) ?? [],
  }));
  return { count: Number(nhits), hits };
}

/** The number of hits of each class, the largest first. */
export async function countsOf(wanted: Search): Promise<[string, number][]> {
  const { facets } = await ask({ ...wanted, page: 1, size: 1 });
  return Object.entries(facets.restype)
    .map(([type, count]): [string, number] => [fromV1(type), count])
    .sort((a, b) => b[1] - a[1]);
}

export interface Suggestion {
  iri: string;
  label: string;
}

/** Resources whose label has what has been typed so far. */
export async function suggest(typed: string, type?: string): Promise<Suggestion[]> {
  const parameters = { searchstr: typed, restype_id: type && inV1(type), limit: 8, order: "relevance" };
  const { resources } = await get<{ resources: { id: string; value: string[] }[] }>("/v1/resources", parameters);
  return resources.map((it) => ({ iri: it.id, label: it.value[0] ?? "" }));
}
