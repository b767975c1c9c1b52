/** What stands where content is loading, missing or refused. */

import type { ComponentChildren, JSX } from "preact";
import { isStatus } from "../api/http";
import { type Loading, useUser } from "./hooks";
import { to } from "./router";

export const toLogin = (): string => to("login", { next: location.pathname + location.search });

export function Problem({ error }: { error: Error | undefined }): JSX.Element | null {
  if (!error) return null;
  return (
    <p class="notice problem" role="alert">
      {error.message}{" "}
      {isStatus(error, 401) && error.message.includes("login") && (
        <a href={to("login")} target="_blank" rel="noopener">
          Log in in a new tab, and then try again here.
        </a>
      )}
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <p class="empty-title">{title}</p>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Denied(): JSX.Element {
  return useUser() ? (
    <Empty title="This is not open to you">An administrator of the project can give you access.</Empty>
  ) : (
    <Empty title="This is not public">
      <a href={toLogin()}>Log in</a> to see whether you have access.
    </Empty>
  );
}

export const Spinner = (): JSX.Element => (
  <p class="loading" role="status">
    Loading…
  </p>
);

export function Await<T>({ of, children }: { of: Loading<T>; children: (value: T) => ComponentChildren }): JSX.Element {
  if (of.value !== undefined && !isStatus(of.error, 401, 403, 404))
    return (
      <>
        <Problem error={of.error} />
        {children(of.value)}
      </>
    );
  if (!of.error) return <Spinner />;
  if (isStatus(of.error, 401, 403)) return <Denied />;
  if (isStatus(of.error, 404)) return <Empty title="Not found">{of.error.message}</Empty>;
  return (
    <div class="empty" role="alert">
      <p class="empty-title">{isStatus(of.error, 400) ? "That did not work" : "This could not be loaded"}</p>
      <p>{of.error.message}</p>
      {!isStatus(of.error, 400) && (
        <button type="button" onClick={of.reload}>
          Try again
        </button>
      )}
    </div>
  );
}
