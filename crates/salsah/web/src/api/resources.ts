/** Resources, their values and their files. */

import type { Project } from "./admin";
import { all, inV1, iriOf, members, type Node, one, read, readBy, ref, text, write } from "./graph";
import { enc, fetched, get, MEDIA, refusal, remember } from "./http";
import { classOf, type Property, partsOf } from "./ontology";

const LEVELS = ["RV", "V", "M", "D", "CR"];

/** Whether the user has at least this level on a resource or value. */
export const allows = (node: Node | undefined, level: string): boolean =>
  LEVELS.indexOf(text(node, "k:userHasPermission")) >= LEVELS.indexOf(level);

export const typeOf = (node: Node | undefined): string => node?.["@type"] ?? "";
export const uuidOf = (value: Node): string => text(value, "k:valueHasUUID");

export const resourceOf = (iri: string, version?: string | null): Promise<Node> =>
  read(`/v2/resources/${enc(iri)}`, { version });

export async function resourcesOf(iris: string[]): Promise<Node[]> {
  const batches = Array.from({ length: Math.ceil(iris.length / 100) }, (_, at) => iris.slice(100 * at, 100 * at + 100));
  return (await Promise.all(batches.map((resourceIris) => readBy("/v2/resources/batch", { resourceIris })))).flatMap(
    members,
  );
}

export interface Listing {
  nodes: Node[];
  hasMore: boolean;
}

/** The first `pages` of one of the fixed searches around a resource. */
export async function around(route: string, iri: string, pages = 1): Promise<Listing> {
  const listing: Listing = { nodes: [], hasMore: true };
  for (let offset = 0; offset < pages && listing.hasMore; offset++) {
    const answer = await read(`/v2/${route}/${enc(iri)}`, { offset });
    listing.nodes.push(...members(answer));
    listing.hasMore = answer["k:mayHaveMoreResults"] === true;
  }
  return listing;
}

/** The key of a resource's file, and its value. */
export function fileOf(resource: Node | undefined): [string, Node] | undefined {
  const key = Object.keys(resource ?? {}).find((it) => /^k:has\w+FileValue$/.test(it));
  const value = key && one(resource, key);
  return key && value ? [key, value] : undefined;
}

export const isPlaceholder = (file: Node): boolean => text(file, "k:fileValueHasFilename") === "urn:dasch:placeholder";

/** Where our media server has a file. */
export function baseOf(file: Node): string | undefined {
  const url = text(file, "k:fileValueAsUrl");
  const isOurs = typeOf(file) !== "k:StillImageExternalFileValue" && url.startsWith(`${MEDIA}/`);
  return isOurs ? url.replace(/\/(file|full\/\d+,\d+\/0\/default\.jpg)$/, "") : undefined;
}

export function thumbnailOf(file: Node | undefined, side: number): string | undefined {
  const base = file && baseOf(file);
  if (base && typeOf(file) === "k:StillImageFileValue") return `${base}/full/!${side},${side}/0/default.jpg`;
  return base && typeOf(file) === "k:StillImageVectorFileValue" && allows(file, "V") ? `${base}/file` : undefined;
}

/** A resource's own file, or else that of its first page. */
export async function coverOf(resource: Node): Promise<Node | undefined> {
  const own = fileOf(resource)?.[1];
  if (own || !(await partsOf(await classOf(typeOf(resource)), text(resource, "k:attachedToProject"))).length)
    return own;
  return fileOf((await around("searchStillImageRepresentations", iriOf(resource))).nodes[0])?.[1];
}

export interface Page {
  iri: string;
  label: string;
  preview: string | undefined;
}

interface Context {
  context: number;
  res_id?: string[];
  firstprop?: string[];
  preview?: ({ path: string } | null)[];
  locations?: ({ path: string }[] | null)[];
}

/** The parts of a compound resource, in their sequence. */
export const pagesOf = (whole: string): Promise<Page[]> =>
  remember(`pages ${whole}`, async () => {
    const { resource_context: found } = await get<{ resource_context: Context }>(`/v1/resources/${enc(whole)}`, {
      reqtype: "context",
    });
    if (found.context === 1) return (await around("searchStillImageRepresentations", whole, 80)).nodes.map(asPage);
    return (found.res_id ?? []).map((iri, at) => {
      const path = found.locations?.[at]?.at(-1)?.path ?? found.preview?.[at]?.path;
      const preview = path?.startsWith(`${MEDIA}/`)
        ? path.replace(/\/full\/[^/]+\/0\//, "/full/!320,320/0/")
        : undefined;
      return { iri, label: found.firstprop?.[at] ?? "", preview };
    });
  });

const asPage = (node: Node): Page => ({
  iri: iriOf(node),
  label: text(node, "rdfs:label"),
  preview: thumbnailOf(fileOf(node)?.[1], 320),
});

const about = (resource: Node, members: Node): Node => ({
  "@id": iriOf(resource),
  "@type": typeOf(resource),
  ...members,
});

export const addValue = (resource: Node, key: string, value: Node): Promise<Node> =>
  write("POST", "/v2/values", about(resource, { [key]: value }));

export const changeValue = (resource: Node, key: string, old: Node, value: Node): Promise<Node> =>
  write("PUT", "/v2/values", about(resource, { [key]: { ...value, "@id": iriOf(old) } }));

export const deleteValue = (resource: Node, key: string, value: Node, reason: string): Promise<Node> =>
  write(
    "POST",
    "/v2/values/delete",
    about(resource, { [key]: { "@id": iriOf(value), "@type": typeOf(value), "k:deleteComment": reason || null } }),
  );

/** Label and deletion do not clash with changes to values, so they build on the resource as it is now. */
async function withDate(resource: Node, members: Node): Promise<Node> {
  const now = await read(`/v2/resourcespreview/${enc(iriOf(resource))}`);
  return about(resource, { "k:lastModificationDate": now["k:lastModificationDate"], ...members });
}

export const relabel = async (resource: Node, label: string): Promise<Node> =>
  write("PUT", "/v2/resources", await withDate(resource, { "rdfs:label": label }));

export const deleteResource = async (resource: Node, reason: string): Promise<Node> =>
  write("POST", "/v2/resources/delete", await withDate(resource, { "k:deleteComment": reason || null }));

/** Chosen before a resource is saved, so that saving it twice cannot make two. */
export function freshIri(project: Project): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes.set([((bytes[6] ?? 0) & 0x0f) | 0x40, 0, ((bytes[8] ?? 0) & 0x3f) | 0x80], 6);
  return `http://rdfh.ch/${project.shortcode}/${btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .slice(0, 22)}`;
}

export async function create(iri: string, type: string, label: string, project: Project, values: Node): Promise<void> {
  const body = { "@id": iri, "@type": type, "rdfs:label": label, "k:attachedToProject": ref(project.id), ...values };
  // If it exists, the answer to an earlier attempt was lost.
  await write("POST", "/v2/resources", body).catch((error: Error) => {
    if (!error.message.endsWith(`${iri.slice(1)} exists already`)) throw error;
  });
}

export const linkTo = (target: string): Node => ({ "@type": "k:LinkValue", "k:linkValueHasTargetIri": ref(target) });

/** The versions of a value, newest first. */
export async function versionsOf(resource: Node, property: Pick<Property, "key">, value: Node): Promise<Node[]> {
  const path = [iriOf(resource), inV1(property.key), iriOf(value)].map(enc).join("/");
  const { valueVersions } = await get<{ valueVersions: { valueCreationDate: string }[] }>(`/v1/values/history/${path}`);
  const at = async ({ valueCreationDate: date }: { valueCreationDate: string }): Promise<Node[]> => {
    const version = /(Z|[+-]\d\d:\d\d)$/.test(date) ? date : `${date}Z`;
    return all(await read(`/v2/values/${enc(iriOf(resource))}/${enc(uuidOf(value))}`, { version }), property.key);
  };
  return [value, ...(await Promise.all(valueVersions.slice(1, 100).map(at))).flat()];
}

export interface Uploaded {
  filename: string;
  preview_path?: string;
}

/** Sends a file to the media server, which keeps it under a temporary name. */
export function upload(file: File, onProgress: (share: number) => void): Promise<Uploaded> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const form = new FormData();
    form.append("file", file);
    request.open("POST", `${MEDIA}/make_thumbnail`);
    request.withCredentials = true;
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onloadend = () =>
      request.status === 200
        ? resolve(JSON.parse(request.responseText))
        : reject(refusal(request.status, request.responseText));
    request.send(form);
  });
}

/** A file value that names an upload. `key` is the property of its resource's file. */
export const fileValue = (key: string, { filename }: Uploaded, legal: Node): Node => ({
  "@type": key.replace("k:has", "k:"),
  "k:fileValueHasFilename": filename,
  ...legal,
});

const siteOf = (host: string): string => host.split(".").slice(-2).join(".");

/** Then its cookie goes with what this page loads, and not with a link that is followed. */
export const isMediaOnAnotherSite = siteOf(new URL(MEDIA).hostname) !== siteOf(location.hostname);

export async function download(url: string): Promise<void> {
  const response = await fetched(url);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = decodeURIComponent(response.headers.get("Content-Disposition")?.split("UTF-8''")[1] ?? "file");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
