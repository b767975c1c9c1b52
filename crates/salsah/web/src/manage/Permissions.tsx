/** Who may do what in a project, and the permissions that new things get. */

import type { JSX } from "preact";
import { ADMIN, type Grant, type Group, groupsOf, type Project } from "../api/admin";
import { fromV1, inV1 } from "../api/graph";
import { enc, get, send } from "../api/http";
import { classesOf, classOf, propertyOf } from "../api/ontology";
import { Check, type Fields, Form, IconButton, Labelled, Opener, Options } from "../ui/controls";
import { useAction, useLoad } from "../ui/hooks";
import { Await, Empty, Problem } from "../ui/states";
import { grantsOf, groupName, inWords, LevelChoices } from "./levels";

interface Permission {
  iri: string;
  forGroup?: string;
  forResourceClass?: string;
  forProperty?: string;
  hasPermissions: Grant[];
}

export const POWERS: Record<string, string> = {
  ProjectResourceCreateAllPermission: "Add resources",
  ProjectAdminGroupAllPermission: "Manage groups",
  ProjectAdminRightsAllPermission: "Manage permissions",
  ProjectAdminOntologyAllPermission: "Edit ontologies and lists",
  ProjectAdminAllPermission: "Full powers",
};

const HOLDERS = ["ProjectAdmin", "ProjectMember", "KnownUser"].map((it) => ADMIN + it);

async function scopeOf({ forGroup, forResourceClass, forProperty }: Permission, groups: Group[]): Promise<string> {
  if (forGroup) return `Made by: ${groupName(forGroup, groups)}`;
  const [type, property] = [
    forResourceClass && (await classOf(fromV1(forResourceClass))),
    forProperty && (await propertyOf(fromV1(forProperty))),
  ];
  const what = property && (property.ancestors.has("k:hasFileValue") ? "Files" : `Values of “${property.label}”`);
  return (
    [what || "Resources", type && `the class “${type.label}”`].filter(Boolean).join(" of ") +
    (what === "Files" && !type && property ? ` (${property.label})` : "")
  );
}

async function load(project: Project) {
  const [groups, classes, powers, defaults] = await Promise.all([
    groupsOf(project),
    classesOf(project.id),
    get<{ administrative_permissions: Permission[] }>(`/admin/permissions/ap/${enc(project.id)}`),
    get<{ default_object_access_permissions: Permission[] }>(`/admin/permissions/doap/${enc(project.id)}`),
  ]);
  const named = await Promise.all(
    defaults.default_object_access_permissions.map(async (it) => ({ ...it, scope: await scopeOf(it, groups) })),
  );
  const holders = [...HOLDERS, ...groups.map((it) => it.id)];
  const properties = new Map(classes.flatMap((it) => it.fields).map((it) => [it.iri, it.label]));
  const scopes: [object, string][] = [
    ...holders.map((it): [object, string] => [{ forGroup: it }, `Made by: ${groupName(it, groups)}`]),
    ...classes.map((it): [object, string] => [{ forResourceClass: it.iri }, `Resources of the class “${it.label}”`]),
    ...classes.flatMap((it): [object, string][] =>
      it.file ? [[{ forResourceClass: it.iri, forProperty: inV1(it.file) }, `Files of the class “${it.label}”`]] : [],
    ),
    ...[...properties].map(([iri, label]): [object, string] => [{ forProperty: inV1(iri) }, `Values of “${label}”`]),
  ];
  return {
    groups,
    holders,
    scopes,
    powers: powers.administrative_permissions,
    defaults: named.sort((a, b) => a.scope.localeCompare(b.scope)),
  };
}

export function Permissions({ project }: { project: Project }): JSX.Element {
  const loading = useLoad(project.id, () => load(project));
  const action = useAction();
  const change = (method: string, path: string, body?: object): Promise<void> =>
    send(method, `/admin/permissions/${path}`, body).then(loading.reload);
  const setPowers = (group: string, old: Permission | undefined, hasPermissions: Grant[]): Promise<void> => {
    if (!old) return change("POST", "ap", { forProject: project.id, forGroup: group, hasPermissions });
    return hasPermissions.length
      ? change("PUT", `${enc(old.iri)}/hasPermissions`, { hasPermissions })
      : change("DELETE", enc(old.iri));
  };
  const add = (fields: Fields): Promise<void> =>
    change("POST", "doap", {
      forProject: project.id,
      ...JSON.parse(fields("scope")),
      hasPermissions: grantsOf(fields),
    });
  return (
    <Await of={loading}>
      {({ groups, holders, scopes, powers, defaults }) => (
        <>
          <Problem error={action.error} />
          <div class="page-head">
            <h2>What new things get</h2>
            <Opener label="Add a rule">
              {(close) => (
                <Form submit="Save" onSubmit={(fields) => add(fields).then(close)} onCancel={close}>
                  <Labelled label="For">
                    <select name="scope">
                      <Options of={scopes.map(([scope, words]) => [JSON.stringify(scope), words])} />
                    </select>
                  </Labelled>
                  <LevelChoices project={project} levels={[]} />
                </Form>
              )}
            </Opener>
          </div>
          <p class="quiet">
            A rule for what administrators make comes first, then one for a class or property, then one for another
            group. What exists keeps its permissions.
          </p>
          {!defaults.length && (
            <Empty title="There is no rule yet">Nothing can be added to the project until there is one.</Empty>
          )}
          <ul class="records">
            {defaults.map((it) => (
              <li key={it.iri}>
                <div>
                  <strong>{it.scope}</strong>
                  <p class="lines small">{inWords(it.hasPermissions, groups).join("\n")}</p>
                </div>
                <Opener icon="edit" label={`Edit the rule ${it.scope}`} title={it.scope}>
                  {(close) => (
                    <Form
                      submit="Save"
                      onSubmit={(fields) =>
                        change("PUT", `${enc(it.iri)}/hasPermissions`, { hasPermissions: grantsOf(fields) }).then(close)
                      }
                      onCancel={close}
                    >
                      <LevelChoices project={project} levels={it.hasPermissions} />
                    </Form>
                  )}
                </Opener>
                <IconButton
                  icon="remove"
                  label={`Remove the rule ${it.scope}`}
                  onClick={() =>
                    confirm("Remove this rule? New things then follow the next one that applies.") &&
                    action.run(() => change("DELETE", enc(it.iri)))
                  }
                />
              </li>
            ))}
          </ul>
          <h2>What each group may do</h2>
          <p class="quiet">
            Only a user's first kind of group that has any power counts: administrators, the project's own groups,
            members, anyone.
          </p>
          {holders.map((group) => {
            const old = powers.find((it) => it.forGroup === group);
            const own = old?.hasPermissions ?? [];
            const toggle = (name: string, on: boolean) =>
              action.run(() =>
                setPowers(group, old, [...own.filter((it) => it.name !== name), ...(on ? [{ name }] : [])]),
              );
            return (
              <fieldset key={group} disabled={action.busy}>
                <legend>{groupName(group, groups)}</legend>
                <div class="row">
                  {Object.entries(POWERS).map(([name, words]) => (
                    <Check
                      key={name}
                      label={words}
                      checked={own.some((it) => it.name === name)}
                      onChange={(event) => toggle(name, event.currentTarget.checked)}
                    />
                  ))}
                </div>
                {own.some((it) => it.additionalInformation) && (
                  <small>It also has powers over single classes or groups, which stay as they are.</small>
                )}
              </fieldset>
            );
          })}
        </>
      )}
    </Await>
  );
}
