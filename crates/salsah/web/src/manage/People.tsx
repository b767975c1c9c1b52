/** A project's members and groups. */

import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import {
  ADMIN,
  type Group,
  groupsOf,
  isIn,
  membersOf,
  nameOf,
  type Project,
  pick,
  type User,
  userPath,
} from "../api/admin";
import { enc, get, send } from "../api/http";
import { Check, type Fields, Form, IconButton, Input, Labelled, Opener, Options } from "../ui/controls";
import { Session, useAction, useLoad, useUser } from "../ui/hooks";
import { Await, Empty, Problem } from "../ui/states";
import { TextsInput, textsOf } from "./texts";
import { allUsers, NewUser } from "./Users";

export function Members({ project }: { project: Project }): JSX.Element {
  const [action, session] = [useAction(), useContext(Session)];
  const loading = useLoad(project.id, () => Promise.all([membersOf(project), groupsOf(project), allUsers()]));
  const set = async (user: User, kind: string, of: string, joins: boolean): Promise<void> => {
    await send(joins ? "POST" : "DELETE", `${userPath(user)}/${kind}-memberships/${enc(of)}`);
    await (user.id === session.user?.id ? Promise.all([session.refresh(), loading.reload()]) : loading.reload());
  };
  const box = (user: User, label: string, kind: string, of: string, group: string): JSX.Element => (
    <Check
      key={of}
      label={label}
      checked={isIn(user, project.id, group)}
      disabled={action.busy}
      onChange={(event) => action.run(() => set(user, kind, of, event.currentTarget.checked))}
    />
  );
  const addChosen = async (fields: Fields): Promise<void> =>
    set((await get<{ user: User }>(`/admin/users/iri/${enc(fields("user"))}`)).user, "project", project.id, true);
  return (
    <Await of={loading}>
      {([members, groups, users]) => (
        <>
          <div class="page-head">
            <h2>Members</h2>
            <div class="buttons">
              <Opener label="Add a member">
                {(close) => (
                  <Form submit="Add" onSubmit={(fields) => addChosen(fields).then(close)} onCancel={close}>
                    <Labelled label="User">
                      <select name="user" required>
                        <Options
                          of={[
                            ["", "Choose a user"],
                            ...users
                              .filter((it) => it.status && !members.some(({ id }) => id === it.id))
                              .map((it) => [it.id, `${nameOf(it)} (${it.email})`] as const),
                          ]}
                        />
                      </select>
                    </Labelled>
                  </Form>
                )}
              </Opener>
              <NewUser onCreated={(user) => set(user, "project", project.id, true)} />
            </div>
          </div>
          <Problem error={action.error} />
          {!members.length && <Empty title="The project has no members" />}
          <ul class="records">
            {members.map((user) => (
              <li key={user.id}>
                <div>
                  <strong>{nameOf(user)}</strong>{" "}
                  <small>
                    {user.email}
                    {!user.status && " · deactivated"}
                  </small>
                  <fieldset class="row" aria-label={`Roles of ${nameOf(user)}`}>
                    {box(user, "Administrator", "project-admin", project.id, `${ADMIN}ProjectAdmin`)}
                    {groups.filter((it) => it.status).map((it) => box(user, it.name, "group", it.id, it.id))}
                  </fieldset>
                </div>
                <IconButton
                  icon="remove"
                  label={`Remove ${nameOf(user)}`}
                  onClick={() =>
                    confirm(`Remove ${nameOf(user)} from the project?`) &&
                    action.run(() => set(user, "project", project.id, false))
                  }
                />
              </li>
            ))}
          </ul>
        </>
      )}
    </Await>
  );
}

export function Groups({ project }: { project: Project }): JSX.Element {
  const [loading, language] = [useLoad(project.id, () => groupsOf(project)), useUser()?.lang];
  const form = (group: Group | undefined) => (close: () => void) => {
    const save = async (fields: Fields): Promise<void> => {
      const body = {
        project: project.id,
        name: fields("name"),
        descriptions: textsOf(fields, "description"),
        status: fields("status") === "on",
      };
      await (group ? send("PUT", `/admin/groups/${enc(group.id)}`, body) : send("POST", "/admin/groups", body));
      await loading.reload();
      close();
    };
    return (
      <Form submit="Save" onSubmit={save} onCancel={close}>
        <Input label="Name" name="name" defaultValue={group?.name} required />
        <TextsInput label="Description" name="description" texts={group?.descriptions ?? []} rows={2} />
        <Check label="Active: its members have its rights" name="status" defaultChecked={group?.status ?? true} />
      </Form>
    );
  };
  return (
    <>
      <div class="page-head">
        <h2>Groups</h2>
        <Opener label="New group">{form(undefined)}</Opener>
      </div>
      <Await of={loading}>
        {(groups) =>
          groups.length ? (
            <ul class="records">
              {groups.map((it) => (
                <li key={it.id}>
                  <div>
                    <strong>{it.name}</strong> {!it.status && <small>deactivated</small>}
                    <p class="small">{pick(it.descriptions, language)?.value}</p>
                  </div>
                  <Opener icon="edit" label={`Edit ${it.name}`}>
                    {form(it)}
                  </Opener>
                </li>
              ))}
            </ul>
          ) : (
            <Empty title="The project has no groups">A group lets you give some members rights that others lack.</Empty>
          )
        }
      </Await>
    </>
  );
}
