/** What links to a resource, and the graph of links around it. */

import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { all, inV1, iriOf, labelOf, members, type Node, read } from "../api/graph";
import { enc } from "../api/http";
import { propertyOf } from "../api/ontology";
import { around, typeOf } from "../api/resources";
import { ClassName } from "../find/Cards";
import { Labelled, Options } from "../ui/controls";
import { useLoad } from "../ui/hooks";
import { here, navigate, toResource } from "../ui/router";
import { Await, Empty } from "../ui/states";
import { ResourceLink } from "./Value";

const MAX_NODES = 150;

function LinkNames({ source }: { source: Node }): JSX.Element {
  const keys = Object.keys(source).filter((key) => all(source, key).some((it) => typeOf(it) === "k:LinkValue"));
  const found = useLoad(keys, () => Promise.all(keys.map((key) => propertyOf(key.replace(/Value$/, ""))))).value;
  return <>{found?.map((it) => (it.iri === "k:hasStandoffLinkTo" ? "mentions it" : it.label)).join(", ")}</>;
}

export function Incoming({ iri }: { iri: string }): JSX.Element | null {
  const [pages, setPages] = useState(1);
  const { nodes = [], hasMore } =
    useLoad([iri, pages], () => around("searchIncomingLinks", iri, pages), true).value ?? {};
  if (!nodes.length) return null;
  return (
    <section>
      <h2>Linked from</h2>
      <ul class="incoming">
        {nodes.map((it) => (
          <li key={iriOf(it)}>
            <ResourceLink to={it} />{" "}
            <small>
              <ClassName type={typeOf(it)} /> · <LinkNames source={it} />
            </small>
          </li>
        ))}
      </ul>
      {hasMore && (
        <button type="button" onClick={() => setPages(pages * 2)}>
          Show more
        </button>
      )}
    </section>
  );
}

type Dot = SimulationNodeDatum & { node: Node; x: number; y: number };

async function layoutOf(iri: string, depth: number, withParts: boolean) {
  const parameters = { depth, direction: "both", excludeProperty: withParts ? "" : inV1("k:isPartOf") };
  const everything = members(await read(`/v2/graph/${enc(iri)}`, parameters));
  const links = everything.flatMap((node) =>
    Object.keys(node)
      .filter((key) => !/^(@|rdfs:)/.test(key))
      .flatMap((key) => all(node, key).map((it) => ({ from: iriOf(node), to: iriOf(it), key }))),
  );
  // The nearest come first, so that those which are left out lie at the rim.
  const reached = new Set([iri]);
  for (const near of reached) {
    for (const { from, to } of links)
      if ((from === near || to === near) && reached.size < MAX_NODES) reached.add(from === near ? to : from);
  }
  const dots = new Map(
    everything
      .filter((it) => reached.has(iriOf(it)))
      .map((node) => [iriOf(node), { node, x: Number.NaN, y: Number.NaN } as Dot]),
  );
  const edges = await Promise.all(
    links.flatMap(({ from, to, key }) => {
      const [source, target] = [dots.get(from), dots.get(to)];
      return source && target && source !== target
        ? [propertyOf(key).then(({ label }) => ({ source, target, label }))]
        : [];
    }),
  );
  forceSimulation([...dots.values()])
    .force("links", forceLink(edges).distance(170))
    .force("apart", forceManyBody().strength(-700))
    .force("room", forceCollide(60))
    .force("x", forceX().strength(0.03))
    .force("y", forceY().strength(0.08))
    .stop()
    .tick(300);
  return { dots: [...dots.values()], edges, omitted: everything.length - dots.size };
}

export function LinkGraph({ iri, query }: { iri: string; query: URLSearchParams }): JSX.Element {
  const [depth, withParts] = [Number(query.get("depth")) || 2, query.get("parts") !== "no"];
  const choice = (label: string, name: string, options: [string, string][], chosen: string): JSX.Element => (
    <Labelled label={label}>
      <select onChange={(event) => navigate(here({ [name]: event.currentTarget.value }), { scroll: false })}>
        <Options of={options} chosen={chosen} />
      </select>
    </Labelled>
  );
  const short = (label: string): string => (label.length > 26 ? `${[...label].slice(0, 24).join("")}…` : label);
  return (
    <section class="below-stage">
      <div class="page-head">
        <h2>Graph of links</h2>
        <div class="buttons">
          {choice(
            "Steps",
            "depth",
            [
              ["1", "1"],
              ["2", "2"],
              ["3", "3"],
              ["4", "4"],
            ],
            String(depth),
          )}
          {choice(
            "Parts",
            "parts",
            [
              ["", "Shown"],
              ["no", "Left out"],
            ],
            withParts ? "" : "no",
          )}
        </div>
      </div>
      <Await of={useLoad([iri, depth, withParts], () => layoutOf(iri, depth, withParts))}>
        {({ dots, edges, omitted }) => {
          if (!edges.length) return <Empty title="No link leads to or from this resource" />;
          const span = (axis: "x" | "y", margin: number) =>
            [
              Math.min(...dots.map((it) => it[axis])) - margin,
              Math.max(...dots.map((it) => it[axis])) + margin,
            ] as const;
          const [[left, right], [top, bottom]] = [span("x", 110), span("y", 50)];
          return (
            <>
              <div class="graph">
                {/* biome-ignore lint/a11y/noSvgWithoutTitle: it holds links, each with its name */}
                <svg
                  viewBox={`${left} ${top} ${right - left} ${bottom - top}`}
                  style={{ minWidth: 0.7 * (right - left), maxWidth: 1.2 * (right - left) }}
                >
                  <marker
                    id="arrow"
                    viewBox="0 0 10 10"
                    refX="22"
                    refY="5"
                    markerWidth="8"
                    markerHeight="8"
                    orient="auto"
                  >
                    <path d="M0 0l10 5-10 5z" />
                  </marker>
                  {edges.map(({ source: a, target: b, label }) => (
                    <g key={`${a.index} ${b.index} ${label}`} class="edge">
                      <line x1={a.x} y1={a.y} x2={b.x} y2={b.y} marker-end="url(#arrow)" />
                      {edges.length <= 30 && (
                        <text x={0.6 * a.x + 0.4 * b.x} y={0.6 * a.y + 0.4 * b.y}>
                          {short(label)}
                        </text>
                      )}
                    </g>
                  ))}
                  {dots.map(({ node, x, y }) => (
                    <a
                      key={iriOf(node)}
                      href={toResource(iriOf(node), { view: "graph" })}
                      aria-label={labelOf(node)}
                      class={iriOf(node) === iri ? "own" : ""}
                    >
                      <circle cx={x} cy={y} r={9} />
                      <text x={x} y={y + 27}>
                        {short(labelOf(node))}
                      </text>
                    </a>
                  ))}
                </svg>
              </div>
              {omitted > 0 && <p class="quiet small">{omitted.toLocaleString("en")} more resources are left out.</p>}
            </>
          );
        }}
      </Await>
    </section>
  );
}
