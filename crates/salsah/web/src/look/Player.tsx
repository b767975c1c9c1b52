/** Audio and video, with the segments that refer to them. */

import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { mayCreate, type Project } from "../api/admin";
import { inV1, iriOf, labelOf, type Node, one, text } from "../api/graph";
import { classOf } from "../api/ontology";
import { around, resourcesOf, typeOf } from "../api/resources";
import { clock } from "../edit/dates";
import { IconButton } from "../ui/controls";
import { useLoad, useUser } from "../ui/hooks";
import { to } from "../ui/router";
import { Problem } from "../ui/states";
import { ResourceLink } from "./Value";

interface Segment {
  resource: Node;
  start: number;
  end: number;
}

/** Today's segments, and the sequences of 2023. */
async function segmentsOf(iri: string): Promise<Segment[]> {
  const sources = await resourcesOf((await around("searchIncomingLinks", iri, 40)).nodes.map(iriOf));
  const found = sources.map(async (resource) => {
    const { fields } = await classOf(typeOf(resource));
    const valueUnder = (...bases: string[]) =>
      one(resource, fields.find((it) => bases.some((base) => it.ancestors.has(base)))?.key ?? "");
    const [bounds, link] = [
      valueUnder("k:hasSegmentBounds", "k:hasSequenceBounds"),
      valueUnder("k:isSegmentOf", "k:isSequenceOf"),
    ];
    const [start = 0, end = 0] = ["Start", "End"].map((it) => Number(text(bounds, `k:intervalValueHas${it}`)));
    return bounds && text(link, "k:linkValueHasTarget") === iri ? [{ resource, start, end }] : [];
  });
  return (await Promise.all(found)).flat().sort((a, b) => a.start - b.start);
}

export function Player({
  resource,
  file,
  base,
  project,
}: {
  resource: Node;
  file: Node;
  base: string;
  project: Project | undefined;
}): JSX.Element {
  const user = useUser();
  const player = useRef<HTMLVideoElement>(null);
  const until = useRef<number | undefined>(undefined);
  const [error, setError] = useState<Error>();
  const segments = useLoad(iriOf(resource), () => segmentsOf(iriOf(resource))).value ?? [];
  const kind = typeOf(file) === "k:AudioFileValue" ? "Audio" : "Video";
  const Media = kind.toLowerCase() as "video";

  const play = ({ start, end }: Segment): void => {
    if (!player.current) return;
    [player.current.currentTime, until.current] = [start, end];
    player.current.play().catch(() => {});
  };
  const onTimeUpdate = (): void => {
    if (until.current === undefined || !player.current || player.current.currentTime < until.current) return;
    until.current = undefined;
    player.current.pause();
  };
  const canAdd = project && mayCreate(user, project, inV1(`k:${kind}Segment`));
  return (
    <>
      <div class={`stage player ${kind.toLowerCase()}`}>
        <Media
          ref={player}
          src={`${base}/file`}
          controls
          preload="metadata"
          aria-label={labelOf(resource)}
          onTimeUpdate={onTimeUpdate}
          onError={() => setError(new Error("This browser cannot play the file. You can download it."))}
        />
        <Problem error={error} />
      </div>
      {(segments.length > 0 || canAdd) && (
        <section class="below-stage">
          <h2>Segments</h2>
          <ul class="segments">
            {segments.map((it) => (
              <li key={iriOf(it.resource)}>
                <IconButton icon="play" label={`Play ${labelOf(it.resource)}`} onClick={() => play(it)} />
                <span class="quiet">
                  {clock(it.start)} – {clock(it.end)}
                </span>
                <ResourceLink to={it.resource} />
              </li>
            ))}
          </ul>
          {canAdd && (
            <a
              class="button"
              href={to(`add/${project.shortcode}`, {
                class: `k:${kind}Segment`,
                link: `k:is${kind}SegmentOf`,
                target: iriOf(resource),
              })}
            >
              Add a segment
            </a>
          )}
        </section>
      )}
    </>
  );
}
