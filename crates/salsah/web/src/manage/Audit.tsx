/** The audit trail in plain words: that of a project, or that of the whole server. */

import { Fragment, type JSX } from "preact";
import { ADMIN, isSystemAdmin, type Project } from "../api/admin";
import { type Difference, type Entry, type Filter, type Names, namesFor, resourceIn, trailOf } from "../api/audit";
import { momentInWords } from "../edit/dates";
import { Labelled, Options } from "../ui/controls";
import { Finder } from "../ui/Finder";
import { useLoad, useTitle, useUser } from "../ui/hooks";
import { here, navigate, toResource } from "../ui/router";
import { Await, Denied, Empty } from "../ui/states";
import { groupName, inWords, levelsOf } from "./levels";
import { POWERS } from "./Permissions";

type Named = [action: string, words: string];

const lifeOf = (kind: string, words: string, steps = ["created", "changed", "deleted"]): Named[] =>
  steps.map((step) => [`${kind}-${step}`, `${words} ${step}`]);

const PROJECT_ACTIONS: Named[] = [
  ["permissions-changed", "Permissions changed"],
  ["resource-deleted", "Resource deleted"],
  ["value-deleted", "Value deleted"],
  ["resource-undeleted", "Resource brought back"],
  ["value-undeleted", "Value brought back"],
  ["member-added", "Member added"],
  ["member-removed", "Member removed"],
  ...lifeOf("default-permission", "Default permissions"),
  ...lifeOf("administrative-permission", "Administrative permission"),
  ...lifeOf("project", "Project", ["created", "changed"]),
  ...lifeOf("group", "Group", ["created", "changed"]),
  ...lifeOf("list", "List"),
  ...lifeOf("ontology", "Ontology"),
  ["mapping-created", "Mapping created"],
];

const ACTIONS = new Map<string, string>([
  ...PROJECT_ACTIONS,
  ...lifeOf("user", "Account", ["created", "changed"]),
  ...lifeOf("institution", "Institution"),
  ["login-failed", "Login failed"],
  ["data-imported", "Data imported"],
]);

const nameIn = (names: Names, iri: string): string => names.byIri.get(iri) || iri;

/** `givenName` becomes "Given name". */
const fieldInWords = (field: string): string =>
  field.charAt(0).toUpperCase() + field.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function sideInWords(entry: Entry, field: string, side: string, { groups }: Names): string {
  if (field === "permissions" && entry.action.startsWith("administrative-")) {
    const powers = side.split("|").map((it) => POWERS[it] ?? it);
    return powers.join(", ");
  }
  if (field === "permissions") return inWords(levelsOf(side), groups).join(" ");
  if (field === "group") return groupName(side, groups);
  if (field === "membership") return groupName(side.includes(":") ? side : ADMIN + side, groups);
  if (["active", "selfJoin", "systemAdmin", "restrictedViewWatermark"].includes(field))
    return side === "true" ? "yes" : "no";
  return side;
}

/** Each row is a term and its text. */
function rowsOf(entry: Entry, { field, from, to }: Difference, names: Names): [string, string][] {
  const term = fieldInWords(field);
  if (from === null && to === null) return [[term, "not recorded"]];
  const before = from === null ? "" : sideInWords(entry, field, from, names);
  const after = to === null ? "" : sideInWords(entry, field, to, names);
  if (field === "permissions")
    return [
      ["From", before || "None."],
      ["To", after || "None."],
    ];
  if (/^(list|ontology)-/.test(entry.action) && field !== "more") {
    const step = from === null ? "added" : to === null ? "removed" : "changed";
    return [[`${term} ${step}`, after || before]];
  }
  if (field === "membership") return [["Group", after || before]];
  if (from === to || entry.action.endsWith("-deleted")) return [[term, before]];
  if (from === null) return [[term, after]];
  return [[term, `from “${before}” to ${to === null ? "nothing" : `“${after}”`}`]];
}

function Subject({ entry, names }: { entry: Entry; names: Names }): JSX.Element | null {
  // The IRI of a default or an administrative permission says nothing. Its changes name what it is for.
  if (!entry.about || entry.action.includes("-permission-")) return null;
  const resource = resourceIn(entry);
  if (!resource)
    return (
      <>
        : <bdi>{nameIn(names, entry.about)}</bdi>
      </>
    );
  const property = names.byIri.get(entry.about);
  return (
    <>
      : {entry.resource && (property ? `“${property}” of ` : "a value of ")}
      <a href={toResource(resource)} dir="auto">
        {nameIn(names, resource)}
      </a>
    </>
  );
}

function authorOf({ user, email, client }: Entry, names: Names): string {
  if (user) return email ? `${nameIn(names, user)} (${email})` : user;
  return client ? "Someone who was not logged in" : "A command on the server";
}

interface RowProps {
  entry: Entry;
  names: Names;
  filter: Filter;
  showsProject: boolean;
}

function Row({ entry, names, filter, showsProject }: RowProps): JSX.Element {
  const about = resourceIn(entry) ?? entry.about;
  const rows = entry.changes.flatMap((it) => rowsOf(entry, it, names));
  if (showsProject && entry.project && entry.project !== entry.about)
    rows.unshift(["Project", nameIn(names, entry.project)]);
  return (
    <li>
      <div>
        <small>
          <time dateTime={entry.time}>{momentInWords(entry.time)}</time> · <bdi>{authorOf(entry, names)}</bdi>
          {entry.client && ` · from ${entry.client}`}
        </small>
        <p>
          <strong>{ACTIONS.get(entry.action) ?? entry.action}</strong>
          <Subject entry={entry} names={names} />
        </p>
        {rows.length > 0 && (
          <dl>
            {rows.map(([term, words]) => (
              <Fragment key={`${term} ${words}`}>
                <dt>{term}</dt>
                <dd dir="auto">{words}</dd>
              </Fragment>
            ))}
          </dl>
        )}
        {about && about !== filter.about && (
          <small>
            <a href={here({ about, action: undefined, before: undefined })}>
              All about this{resourceIn(entry) && " resource"}
            </a>
          </small>
        )}
      </div>
    </li>
  );
}

/** The filters and the page are in the URL, so that a finding can be passed on. */
export function Audit({ project, query }: { project?: Project; query: URLSearchParams }): JSX.Element {
  const filter = { about: query.get("about"), action: query.get("action"), before: query.get("before") };
  const loading = useLoad([project?.id, filter], async () => {
    const trail = await trailOf(project, filter);
    return { ...trail, names: await namesFor(trail.entries, filter.about) };
  });
  const narrow = (changes: Record<string, string>): void =>
    navigate(here({ ...changes, before: undefined }), { scroll: false });
  return (
    <div class="audit">
      <div class="row">
        <Labelled label="Action">
          <select onChange={(event) => narrow({ action: event.currentTarget.value })}>
            <Options
              of={[["", "All actions"], ...(project ? PROJECT_ACTIONS : ACTIONS)]}
              chosen={filter.action ?? ""}
            />
          </select>
        </Labelled>
        <div class="labelled">
          <span aria-hidden="true">Resource</span>
          <Finder
            label="Resource"
            placeholder="Find by label"
            mustChoose
            onChoose={(it) => narrow({ about: it.iri })}
          />
        </div>
      </div>
      <Await of={loading}>
        {({ entries, next, names }) => (
          <>
            {filter.about && (
              <p>
                Only entries about <bdi>{nameIn(names, filter.about)}</bdi>.{" "}
                <a href={here({ about: undefined, before: undefined })}>Remove this filter</a>
              </p>
            )}
            {!entries.length && <Empty title="There are no such entries" />}
            <ol class="records">
              {entries.map((it) => (
                <Row key={it.id} entry={it} names={names} filter={filter} showsProject={!project} />
              ))}
            </ol>
            {(filter.before || next) && (
              <nav class="pager" aria-label="Pages">
                {filter.before && <a href={here({ before: undefined })}>Newest entries</a>}
                {next && <a href={here({ before: next })}>Older entries</a>}
              </nav>
            )}
          </>
        )}
      </Await>
    </div>
  );
}

export function ServerAudit({ query }: { query: URLSearchParams }): JSX.Element {
  const user = useUser();
  useTitle("Audit");
  if (!isSystemAdmin(user)) return <Denied />;
  return (
    <div class="page narrow">
      <div class="page-head">
        <h1>Audit</h1>
      </div>
      <Audit query={query} />
    </div>
  );
}
