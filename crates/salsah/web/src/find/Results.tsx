/** The hits of a search, with their counts by class. */

import type { ComponentChildren, JSX } from "preact";
import { projects } from "../api/admin";
import { iriOf, labelOf } from "../api/graph";
import { typeOf } from "../api/resources";
import { countsOf, type Hit, PAGE_SIZE, type Search, type Snippet, search } from "../api/search";
import { Labelled, Options, Tabs } from "../ui/controls";
import { useLoad, useTitle } from "../ui/hooks";
import { here, navigate, toResource } from "../ui/router";
import { Await, Empty } from "../ui/states";
import { Cards, ClassName, Cover, Pager, pageOf } from "./Cards";

const Marked = ({ pieces }: { pieces: Snippet }): JSX.Element => (
  <>{pieces.map(({ text, match }) => (match ? <mark>{text}</mark> : text.replaceAll("\u001e", " ")))}</>
);

function HitList({ hits }: { hits: Hit[] }): JSX.Element {
  return (
    <ol class="hits">
      {hits.map(({ resource, snippets: [label, ...others] }) => (
        <li key={iriOf(resource)}>
          <Cover resource={resource} side={240} />
          <div>
            <a href={toResource(iriOf(resource))} dir="auto">
              {label ? <Marked pieces={label.pieces} /> : labelOf(resource)}
            </a>
            <small>
              <ClassName type={typeOf(resource)} />
            </small>
            {others.slice(0, 3).map((it) => (
              <p key={it}>
                <span class="quiet">{it.label}: </span>
                <Marked pieces={it.pieces} />
              </p>
            ))}
          </div>
        </li>
      ))}
    </ol>
  );
}

/** The parameter `class` narrows the hits. */
export function Results({
  wanted,
  query,
  empty,
}: {
  wanted: Search;
  query: URLSearchParams;
  empty: ComponentChildren;
}): JSX.Element {
  const [type, page] = [query.get("class") ?? undefined, pageOf(query)];
  const counts = useLoad(wanted, () => countsOf(wanted)).value ?? [];
  const found = useLoad([wanted, type, page], () => search({ ...wanted, type: type ?? wanted.type, page }));
  const tab = (own: string | undefined, count: number) => ({
    href: here({ class: own, page: undefined }),
    current: own === type,
    content: (
      <>
        {own ? <ClassName type={own} /> : "All"} <span class="count">{count.toLocaleString("en")}</span>
      </>
    ),
  });
  const total = counts.reduce((sum, [, count]) => sum + count, 0);
  return (
    <>
      {total > 0 && (
        <Tabs label="Classes" tabs={[tab(undefined, total), ...counts.map(([own, count]) => tab(own, count))]} />
      )}
      <Await of={found}>
        {({ count, hits }) => (
          <>
            {count === 0 && empty}
            {wanted.words || wanted.criteria?.length ? (
              <HitList hits={hits} />
            ) : (
              <Cards resources={hits.map((it) => it.resource)} />
            )}
            <Pager page={page} count={count} size={PAGE_SIZE} />
          </>
        )}
      </Await>
    </>
  );
}

export function ProjectChoice({ chosen, onChoose }: { chosen: string; onChoose: (iri: string) => void }): JSX.Element {
  const all = useLoad("projects", projects).value ?? [];
  return (
    <Labelled label="Project">
      <select onChange={(event) => onChoose(event.currentTarget.value)}>
        <Options of={[["", "All projects"], ...all.map((it) => [it.id, it.longname] as const)]} chosen={chosen} />
      </select>
    </Labelled>
  );
}

export function FullText({ query }: { query: URLSearchParams }): JSX.Element {
  const [words, project] = [query.get("q") ?? "", query.get("project") ?? ""];
  useTitle(`Search for ${words}`);
  const advice = (
    <Empty title="Nothing was found">
      Every word must occur. Try fewer, or end one with * to find its longer forms.
    </Empty>
  );
  return (
    <div class="page">
      <div class="page-head">
        <h1>
          Search for “<bdi>{words}</bdi>”
        </h1>
        <ProjectChoice
          chosen={project}
          onChoose={(iri) => navigate(here({ project: iri, class: undefined, page: undefined }))}
        />
      </div>
      <Results wanted={{ words, project }} query={query} empty={advice} />
    </div>
  );
}
