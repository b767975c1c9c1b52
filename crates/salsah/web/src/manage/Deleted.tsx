/** What has been deleted in a project, and can be brought back. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Project } from "../api/admin";
import { enc, forget, get, send } from "../api/http";
import { momentInWords } from "../edit/dates";
import { Form } from "../ui/controls";
import { useLoad } from "../ui/hooks";
import { here, toResource } from "../ui/router";
import { Await, Empty } from "../ui/states";

const PAGE_SIZE = 50;

interface Entry {
  id: string;
  resource: string;
  label: string;
  /** These two are a value's. */
  propertyLabel: string | null;
  content: string | null;
  deleteDate: string | null;
  email: string | null;
  deleteComment: string | null;
}

function Row({ entry, onUndelete }: { entry: Entry; onUndelete: () => Promise<void> }): JSX.Element {
  return (
    <li>
      <div>
        <small>
          {entry.deleteDate && <time dateTime={entry.deleteDate}>{momentInWords(entry.deleteDate)}</time>}
          {entry.email && ` · by ${entry.email}`}
        </small>
        {entry.id === entry.resource ? (
          <p>
            <strong dir="auto">{entry.label}</strong>
          </p>
        ) : (
          <p>
            <strong dir="auto">{entry.propertyLabel}</strong> of{" "}
            <a href={toResource(entry.resource)} dir="auto">
              {entry.label}
            </a>
            : <bdi>{entry.content}</bdi>
          </p>
        )}
        {entry.deleteComment && (
          <p>
            Reason: <bdi>{entry.deleteComment}</bdi>
          </p>
        )}
        <Form submit="Bring back" onSubmit={onUndelete} />
      </div>
    </li>
  );
}

export function Deleted({ project, query }: { project: Project; query: URLSearchParams }): JSX.Element {
  const path = `/admin/projects/iri/${enc(project.id)}`;
  const offset = Math.max(0, Math.trunc(Number(query.get("offset"))) || 0);
  const [returned, setReturned] = useState<Entry>();
  const loading = useLoad([project.id, offset], () =>
    get<{ deleted: Entry[]; total: number }>(`${path}/deleted`, { offset, limit: PAGE_SIZE }),
  );
  const undelete = async (entry: Entry): Promise<void> => {
    await send("POST", `${path}/undelete/${enc(entry.id)}`);
    forget();
    setReturned(entry);
    await loading.reload();
  };
  return (
    <div class="deleted">
      <p>What you bring back has the permissions that it had. What was public is public again.</p>
      <p role="status">
        {returned && (
          <>
            It is back:{" "}
            <a href={toResource(returned.resource)} dir="auto">
              {returned.label}
            </a>
          </>
        )}
      </p>
      <Await of={loading}>
        {({ deleted, total }) => (
          <>
            {!total && <Empty title="Nothing has been deleted" />}
            <ol class="records">
              {deleted.map((it) => (
                <Row key={it.id} entry={it} onUndelete={() => undelete(it)} />
              ))}
            </ol>
            {(offset > 0 || total > PAGE_SIZE) && (
              <nav class="pager" aria-label="Pages">
                {offset > 0 && <a href={here({ offset: undefined })}>Newest entries</a>}
                {offset + PAGE_SIZE < total && <a href={here({ offset: `${offset + PAGE_SIZE}` })}>Older entries</a>}
              </nav>
            )}
          </>
        )}
      </Await>
    </div>
  );
}
