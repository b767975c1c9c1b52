/** Resources as a grid of pictures. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { iriOf, labelOf, type Node } from "../api/graph";
import { classOf } from "../api/ontology";
import { coverOf, fileOf, thumbnailOf, typeOf } from "../api/resources";
import { Icon, type IconName } from "../ui/controls";
import { useLoad } from "../ui/hooks";
import { here, toResource } from "../ui/router";

/** A picture that stands beside its name, or an icon where there is none. */
export function Picture({ src, icon = "image" }: { src: string | undefined; icon?: IconName }): JSX.Element {
  const [failed, setFailed] = useState<string>();
  return (
    <span class="picture">
      {src && src !== failed ? (
        <img src={src} alt="" loading="lazy" onError={() => setFailed(src)} />
      ) : (
        <Icon name={icon} />
      )}
    </span>
  );
}

export function Cover({ resource, side }: { resource: Node; side: number }): JSX.Element {
  const own = fileOf(resource)?.[1];
  const file = useLoad(iriOf(resource), () => coverOf(resource)).value ?? own;
  const icon = /Audio|Moving/.test(typeOf(file)) ? "play" : /Image/.test(typeOf(file)) ? "image" : "file";
  return <Picture src={thumbnailOf(file, side)} icon={icon} />;
}

export function ClassName({ type }: { type: string }): JSX.Element {
  return <>{useLoad(type, () => classOf(type)).value?.label ?? "…"}</>;
}

export function Cards({ resources }: { resources: Node[] }): JSX.Element {
  return (
    <ul class="cards">
      {resources.map((resource) => (
        <li key={iriOf(resource)}>
          <a href={toResource(iriOf(resource))}>
            <Cover resource={resource} side={480} />
            <span class="card-title" dir="auto">
              {labelOf(resource)}
            </span>
            <small>
              <ClassName type={typeOf(resource)} />
            </small>
          </a>
        </li>
      ))}
    </ul>
  );
}

export const pageOf = (query: URLSearchParams): number => Math.max(1, Math.floor(Number(query.get("page"))) || 1);

export function Pager({ page, count, size }: { page: number; count: number; size: number }): JSX.Element | null {
  const last = Math.ceil(count / size);
  if (last <= 1 && page === 1) return null;
  return (
    <nav class="pager" aria-label="Pages of the list">
      {page > 1 && (
        <a class="button" href={here({ page: Math.min(page - 1, last) })}>
          Previous
        </a>
      )}
      <span>
        Page {page} of {last.toLocaleString("en")}
      </span>
      {page < last && (
        <a class="button" href={here({ page: page + 1 })}>
          Next
        </a>
      )}
    </nav>
  );
}
