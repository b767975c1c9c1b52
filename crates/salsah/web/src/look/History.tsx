/** The versions of a value or of a file. */

import type { ComponentChildren, JSX } from "preact";
import { membersOf, nameOf, projectOf } from "../api/admin";
import { iriOf, type Node, text } from "../api/graph";
import { versionsOf } from "../api/resources";
import { momentInWords } from "../edit/dates";
import { useLoad, useUser } from "../ui/hooks";
import { toResource } from "../ui/router";
import { Await } from "../ui/states";

interface Props {
  resource: Node;
  property: { key: string };
  value: Node;
  show: (version: Node) => ComponentChildren;
}

export function History({ resource, property, value, show }: Props): JSX.Element {
  const [user, project] = [useUser(), text(resource, "k:attachedToProject")];
  // Only those who belong to a project know its members.
  const members = useLoad(project, async () =>
    user ? [user, ...(await membersOf(await projectOf(project)).catch(() => []))] : [],
  ).value;
  const versions = useLoad(iriOf(value), async () => {
    const isPast = resource["k:versionDate"] !== undefined;
    return isPast ? [value] : versionsOf(resource, property, value);
  });
  return (
    <Await of={versions}>
      {(found) => (
        <ol class="history">
          {found.map((version, at) => {
            const [date, author] = [
              text(version, "k:valueCreationDate"),
              members?.find((it) => it.id === text(version, "k:attachedToUser")),
            ];
            return (
              <li key={iriOf(version)}>
                <small>
                  {date && momentInWords(date)}
                  {author && ` · ${nameOf(author)}`}
                  {at > 0 && (
                    <>
                      {" "}
                      · <a href={toResource(iriOf(resource), { version: date })}>the resource at that time</a>
                    </>
                  )}
                  {found.length === 1 && " · no earlier version"}
                </small>
                {show(version)}
              </li>
            );
          })}
        </ol>
      )}
    </Await>
  );
}
