/** The audit trail, and the names of what its entries are about. */

import { type Group, nameOf, type Project, projects, type User } from "./admin";
import { all, iriOf, labelOf } from "./graph";
import { enc, get } from "./http";
import { propertyOf } from "./ontology";
import { resourceOf, typeOf } from "./resources";

const PAGE_SIZE = 50;

/** Of a personal field, neither side is recorded. */
export interface Difference {
  field: string;
  from: string | null;
  to: string | null;
}

export interface Entry {
  id: string;
  time: string;
  user: string | null;
  email: string | null;
  client: string | null;
  request: string | null;
  project: string | null;
  action: string;
  about: string | null;
  /** If the entry is about a value, its resource. */
  resource: string | null;
  changes: Difference[];
}

export interface Trail {
  entries: Entry[];
  /** What to give as `before` for older entries. */
  next: string | null;
}

export interface Filter {
  about: string | null;
  action: string | null;
  before: string | null;
}

/** Without a project, that of the whole server. */
export const trailOf = (project: Project | undefined, filter: Filter): Promise<Trail> =>
  get<Trail>(project ? `/admin/projects/iri/${enc(project.id)}/audit` : "/admin/audit", {
    ...filter,
    limit: PAGE_SIZE,
  });

/** The resource that an entry is about, itself or by one of its values. */
export const resourceIn = ({ action, about, resource }: Entry): string | null =>
  resource ?? (action === "permissions-changed" || action.startsWith("resource-") ? about : null);

export interface Names {
  /** Today's names of users, projects, groups and resources. A value has the label of its property. */
  byIri: Map<string, string>;
  groups: Group[];
}

/** What is deleted or hidden has no name. */
async function namesInResource(iri: string): Promise<[string, string][]> {
  const resource = await resourceOf(iri).catch(() => undefined);
  if (!resource || typeOf(resource) === "k:DeletedResource") return [];
  const names: [string, string][] = [[iri, labelOf(resource)]];
  for (const key of Object.keys(resource)) {
    const values = all(resource, key).filter((it) => it["k:valueHasUUID"]);
    const property = values.length ? await propertyOf(key).catch(() => undefined) : undefined;
    if (!property) continue;
    const label = property.ancestors.has("k:hasFileValue") ? "File" : property.label;
    for (const value of values) names.push([iriOf(value), label]);
  }
  return names;
}

/** Entries hold IRIs alone, so the names are looked up with the reader's own rights. */
export async function namesFor(entries: Entry[], about: string | null): Promise<Names> {
  const [{ users }, { groups }, allProjects] = await Promise.all([
    get<{ users: User[] }>("/admin/users"),
    get<{ groups: Group[] }>("/admin/groups"),
    projects(),
  ]);
  const byIri = new Map<string, string>();
  for (const user of users) byIri.set(user.id, nameOf(user));
  for (const group of groups) byIri.set(group.id, group.name);
  for (const project of allProjects) byIri.set(project.id, project.longname);

  const wanted = new Set([about, ...entries.map(resourceIn)].filter((it) => it !== null));
  const found = await Promise.all([...wanted].filter((it) => !byIri.has(it)).map(namesInResource));
  for (const [iri, name] of found.flat()) byIri.set(iri, name);
  return { byIri, groups };
}
