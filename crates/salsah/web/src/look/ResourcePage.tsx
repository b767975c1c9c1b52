/** A resource: its file or its parts, beside its values. */

import type { JSX } from "preact";
import { projectOf } from "../api/admin";
import { iriOf, labelOf, type Node, one, text, texts } from "../api/graph";
import { API, enc } from "../api/http";
import { type Class, classOf, partsOf } from "../api/ontology";
import { allows, fileOf, pagesOf, resourceOf, typeOf } from "../api/resources";
import { momentInWords } from "../edit/dates";
import { ResourceActions } from "../edit/ResourceActions";
import { useLoad, useTitle, useUser } from "../ui/hooks";
import { here, to, toResource } from "../ui/router";
import { Await, Empty } from "../ui/states";
import { Leafing, Parts } from "./Compound";
import { FileFacts, FileStage } from "./FileView";
import { Incoming, LinkGraph } from "./Links";
import { fieldsOf, Properties } from "./Properties";
import { ResourceLink } from "./Value";

/** Where its first link of one of these kinds leads. */
function targetOf(resource: Node, { fields }: Pick<Class, "fields">, ...bases: string[]): Node | undefined {
  const links = fields.filter((it) => bases.some((base) => it.ancestors.has(base)));
  return links.map((it) => one(one(resource, it.key), "k:linkValueHasTarget")).find(Boolean);
}

/** Where no resolver is set, the API resolves its own ARKs. */
const citation = (resource: Node): string => text(resource, "k:versionArkUrl").replace(/^http:\/\/0\.0\.0\.0:\d+/, API);

async function load(iri: string, version: string | null) {
  const resource = await resourceOf(iri, version);
  const [type, home] = [await classOf(typeOf(resource)), text(resource, "k:attachedToProject")];
  const [fields, kinds, project] = await Promise.all([
    fieldsOf(resource, type),
    partsOf(type, home),
    projectOf(home).catch(() => undefined),
  ]);
  // A region or a segment is shown on what it is of.
  const subject = targetOf(resource, { fields }, "k:isRegionOf", "k:isSegmentOf", "k:isSequenceOf");
  const [shown, pages] = await Promise.all([
    subject ? resourceOf(iriOf(subject)) : resource,
    resource["k:isDeleted"] || fileOf(resource) ? [] : pagesOf(iri),
  ]);
  return {
    resource,
    type,
    fields,
    project,
    shown,
    pages,
    kinds: kinds.filter(([, link]) => link.object !== "k:Resource" || pages.length),
    whole: targetOf(resource, { fields }, "k:isPartOf"),
  };
}

type Loaded = Awaited<ReturnType<typeof load>>;

function Details({
  loaded: { resource, fields, project, pages },
  reload,
  isGraph,
}: {
  loaded: Loaded;
  reload: () => Promise<void>;
  isGraph: boolean;
}): JSX.Element {
  const [user, iri, file] = [useUser(), iriOf(resource), fileOf(resource)];
  const isCurrent = !resource["k:versionDate"];
  const dated = (what: string, key: string): string[] =>
    texts(resource, key).map((it) => `${what} ${momentInWords(it)}`);
  return (
    <div class="details">
      <Properties resource={resource} fields={fields} reload={isCurrent ? reload : undefined} />
      {file && <FileFacts resource={resource} fileKey={file[0]} file={file[1]} project={project} />}
      <Incoming key={iri} iri={iri} />
      <section>
        <h2>This record</h2>
        <p class="quiet small lines">
          {[
            ...texts(resource, "k:hasResourceAuthorship"),
            ...dated("Created", "k:creationDate"),
            ...dated("Changed", "k:lastModificationDate"),
          ].join("\n")}
        </p>
        <p class="quiet small">
          Cite as <span class="ark">{citation(resource)}</span>
        </p>
        <p class="small">
          <a href={here({ view: isGraph ? undefined : "graph" })}>{isGraph ? "Hide the graph" : "Graph of links"}</a> ·{" "}
          <a href={`${API}/v2/resources/${enc(iri)}`}>JSON-LD</a>
          {(file?.[0] === "k:hasStillImageFileValue" || pages.some((it) => it.preview)) && (
            <>
              {" "}
              · <a href={`${API}/iiif/manifest/${enc(iri)}`}>IIIF manifest</a>
            </>
          )}
        </p>
        {user && project && isCurrent && (
          <ResourceActions key={iri} resource={resource} project={project} reload={reload} />
        )}
      </section>
    </div>
  );
}

function Shown({
  loaded,
  query,
  reload,
}: {
  loaded: Loaded;
  query: URLSearchParams;
  reload: () => Promise<void>;
}): JSX.Element {
  const { resource, type, project, shown, pages, kinds, whole } = loaded;
  const [iri, file, version] = [iriOf(resource), fileOf(shown)?.[1], text(resource, "k:versionDate")];
  if (resource["k:isDeleted"])
    return <Empty title="This resource has been deleted">{text(resource, "k:deleteComment")}</Empty>;
  const [isGraph, hasParts] = [
    query.get("view") === "graph",
    pages.length > 0 || (kinds.some(([part]) => part.file) && !file && allows(resource, "M")),
  ];
  const hasStage = isGraph || file || hasParts || type.file;
  return (
    <article class={`resource ${hasStage ? "" : "alone"}`}>
      <header>
        <p class="crumb">
          {project && (
            <>
              <a href={to(`project/${project.shortcode}`)}>{project.longname}</a> ›{" "}
            </>
          )}
          {whole && (
            <>
              <ResourceLink to={whole} /> ›{" "}
            </>
          )}
          {type.label}
        </p>
        <h1 dir="auto">{labelOf(resource)}</h1>
        {version && (
          <p class="notice warning">
            As it was on {momentInWords(version)}. <a href={toResource(iri)}>See it as it is now</a>
          </p>
        )}
      </header>
      {hasStage && (
        <div class="showing">
          {isGraph && <LinkGraph iri={iri} query={query} />}
          {!isGraph && file && (
            <FileStage
              resource={shown}
              file={file}
              project={project}
              region={shown === resource ? undefined : resource}
            />
          )}
          {!isGraph && !file && type.file && (
            <div class="stage flat">
              <Empty title="Its file is not open to you" />
            </div>
          )}
          {!isGraph && whole && <Leafing whole={iriOf(whole)} current={iri} />}
          {!isGraph && hasParts && (
            <Parts whole={resource} pages={pages} kinds={kinds} project={project} query={query} />
          )}
        </div>
      )}
      <Details key={version} loaded={loaded} reload={reload} isGraph={isGraph} />
    </article>
  );
}

export function ResourcePage({ iri, query }: { iri: string; query: URLSearchParams }): JSX.Element {
  const version = query.get("version");
  // While the next page of a book loads, the one before stays.
  const loading = useLoad([iri, version], () => load(iri, version), true);
  const isOther = loading.error && iriOf(loading.value?.resource) !== iri;
  useTitle(labelOf(loading.value?.resource));
  return (
    <Await of={isOther ? { ...loading, value: undefined } : loading}>
      {(loaded) => <Shown loaded={loaded} query={query} reload={loading.reload} />}
    </Await>
  );
}
