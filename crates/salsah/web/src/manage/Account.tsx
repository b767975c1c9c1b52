/** Logging in, and one's own profile. */

import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import { administers, logIn, nameOf, userPath } from "../api/admin";
import { forget, isStatus, send } from "../api/http";
import { type Fields, Form, Input } from "../ui/controls";
import { Session, useTitle } from "../ui/hooks";
import { navigate, to } from "../ui/router";
import { Denied } from "../ui/states";
import { detailsOf, PasswordFields, setPassword, UserFields } from "./Users";

export function Login({ query }: { query: URLSearchParams }): JSX.Element {
  const { refresh } = useContext(Session);
  useTitle("Log in");
  const submit = async (fields: Fields): Promise<void> => {
    const isHanded = await logIn(fields("email").trim(), fields("password")).catch((error) => {
      throw isStatus(error, 401) ? new Error("The address or the password is wrong.") : error;
    });
    if (!isHanded)
      alert("You are logged in, but the media server cannot be reached. Log in again later to see all images.");
    const next = query.get("next");
    await refresh();
    navigate(next?.startsWith(to("")) ? next : to(""), { replace: true });
  };
  return (
    <div class="page slim">
      <h1>Log in</h1>
      <Form class="panel" submit="Log in" onSubmit={submit}>
        <Input label="E-mail address" name="email" inputMode="email" autocomplete="username" autoFocus required />
        <Input label="Password" name="password" type="password" autocomplete="current-password" required />
      </Form>
    </div>
  );
}

export function Profile(): JSX.Element {
  const { user, refresh } = useContext(Session);
  useTitle("Your profile");
  if (!user) return <Denied />;
  const save = async (fields: Fields): Promise<void> => {
    await send("PUT", `${userPath(user)}/BasicUserInformation`, detailsOf(fields));
    forget();
    await refresh();
  };
  // A new password ends every session, this one too.
  const renew = (fields: Fields): Promise<unknown> =>
    setPassword(user, fields).then(() => logIn(user.email, fields("new")));
  return (
    <div class="page narrow">
      <h1>{nameOf(user)}</h1>
      <Form submit="Save" done="Saved." onSubmit={save}>
        <UserFields user={user} />
      </Form>
      <h2>Your projects</h2>
      {!user.projects.length && <p class="quiet">You are not a member of any project.</p>}
      <ul class="records">
        {user.projects.map((it) => (
          <li key={it.id}>
            <div>
              <a href={to(`project/${it.shortcode}`)}>{it.longname}</a>{" "}
              <small>{administers(user, it) ? "Administrator" : "Member"}</small>
            </div>
          </li>
        ))}
      </ul>
      <h2>Password</h2>
      <Form submit="Change the password" done="Changed. Your other sessions have ended." clears onSubmit={renew}>
        <PasswordFields />
      </Form>
    </div>
  );
}
