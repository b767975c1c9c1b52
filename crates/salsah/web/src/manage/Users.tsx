/** All users, for system administrators. */

import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import { isSystemAdmin, LANGUAGES, nameOf, type User, userPath } from "../api/admin";
import { get, send } from "../api/http";
import { Check, type Fields, Form, Input, Labelled, Opener, Options } from "../ui/controls";
import { Session, useAction, useLoad, useTitle } from "../ui/hooks";
import { Await, Denied, Empty, Problem } from "../ui/states";

const MAX_SHOWN = 100;

export const allUsers = async (): Promise<User[]> =>
  (await get<{ users: User[] }>("/admin/users")).users
    .filter((it) => it.email && !it.id.includes("knora-admin#"))
    .sort((a, b) => a.familyName.localeCompare(b.familyName));

export function UserFields({ user }: { user?: User }): JSX.Element {
  return (
    <>
      <div class="row">
        <Input label="Given name" name="givenName" defaultValue={user?.givenName} required />
        <Input label="Family name" name="familyName" defaultValue={user?.familyName} required />
      </div>
      <Input label="E-mail address" name="email" type="email" defaultValue={user?.email} required />
      <div class="row">
        <Input label="User name" name="username" defaultValue={user?.username} required />
        <Labelled label="Language of labels">
          <select name="lang">
            <Options
              of={Object.entries({ ...(user && { [user.lang]: user.lang }), ...LANGUAGES })}
              chosen={user?.lang ?? "en"}
            />
          </select>
        </Labelled>
      </div>
    </>
  );
}

export const detailsOf = (fields: Fields): object =>
  Object.fromEntries(["givenName", "familyName", "email", "username", "lang"].map((it) => [it, fields(it).trim()]));

export function PasswordFields(): JSX.Element {
  return (
    <>
      <Input label="Your present password" name="own" type="password" autocomplete="current-password" required />
      <Input label="New password" name="new" type="password" autocomplete="new-password" required />
    </>
  );
}

export const setPassword = (user: User, fields: Fields): Promise<unknown> =>
  send("PUT", `${userPath(user)}/Password`, { requesterPassword: fields("own"), newPassword: fields("new") });

export function NewUser({ onCreated }: { onCreated: (user: User) => Promise<void> }): JSX.Element {
  const create = async (fields: Fields): Promise<void> =>
    onCreated(
      (await send<{ user: User }>("POST", "/admin/users", { ...detailsOf(fields), password: fields("password") })).user,
    );
  return (
    <Opener label="New user">
      {(close) => (
        <Form submit="Create" onSubmit={(fields) => create(fields).then(close)} onCancel={close}>
          <UserFields />
          <Input label="First password" name="password" type="password" autocomplete="new-password" required />
        </Form>
      )}
    </Opener>
  );
}

function UserRecord({ user, reload }: { user: User; reload: () => Promise<void> }): JSX.Element {
  const action = useAction();
  const put = (part: string, body: object): Promise<void> =>
    send("PUT", `${userPath(user)}/${part}`, body).then(reload);
  return (
    <li>
      <div>
        <strong>{nameOf(user)}</strong>{" "}
        <small>{[user.email, ...user.projects.map((it) => it.shortname)].join(" · ")}</small>
        <fieldset class="row" aria-label={`State of ${nameOf(user)}`} disabled={action.busy}>
          <Check
            label="Active"
            checked={user.status}
            onChange={() => action.run(() => put("Status", { status: !user.status }))}
          />
          <Check
            label="System administrator"
            checked={isSystemAdmin(user)}
            onChange={() => action.run(() => put("SystemAdmin", { systemAdmin: !isSystemAdmin(user) }))}
          />
        </fieldset>
        <Problem error={action.error} />
      </div>
      <Opener icon="edit" label={`Edit ${nameOf(user)}`}>
        {(close) => (
          <Form
            submit="Save"
            onSubmit={(fields) => put("BasicUserInformation", detailsOf(fields)).then(close)}
            onCancel={close}
          >
            <UserFields user={user} />
          </Form>
        )}
      </Opener>
      <Opener icon="lock" label={`Set the password of ${nameOf(user)}`}>
        {(close) => (
          <Form submit="Set" onSubmit={(fields) => setPassword(user, fields).then(close).then(reload)} onCancel={close}>
            <PasswordFields />
          </Form>
        )}
      </Opener>
    </li>
  );
}

export function Users(): JSX.Element {
  const [session, loading, [filter, setFilter]] = [useContext(Session), useLoad("users", allUsers), useState("")];
  const reload = async (): Promise<void> => void (await Promise.all([loading.reload(), session.refresh()]));
  useTitle("Users");
  if (!isSystemAdmin(session.user)) return <Denied />;
  const fits = (user: User): boolean =>
    `${nameOf(user)} ${user.email} ${user.username}`.toLowerCase().includes(filter.toLowerCase());
  return (
    <div class="page narrow">
      <div class="page-head">
        <h1>Users</h1>
        <NewUser onCreated={reload} />
      </div>
      <Input
        label="Find by name or address"
        type="search"
        value={filter}
        onInput={(event) => setFilter(event.currentTarget.value)}
      />
      <Await of={loading}>
        {(users) => {
          const found = users.filter(fits);
          return (
            <>
              {!found.length && <Empty title="No user has this name" />}
              <ul class="records">
                {found.slice(0, MAX_SHOWN).map((it) => (
                  <UserRecord key={it.id} user={it} reload={reload} />
                ))}
              </ul>
              {found.length > MAX_SHOWN && (
                <p class="quiet">Type a name to find the other {found.length - MAX_SHOWN}.</p>
              )}
            </>
          );
        }}
      </Await>
    </div>
  );
}
