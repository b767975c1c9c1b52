/** The frame of every page, and the view for each URL. */

import "./styles/index.css";
import { type JSX, render } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { currentUser, isSystemAdmin, logOut, nameOf, type User } from "./api/admin";
import { API } from "./api/http";
import { Create } from "./edit/Create";
import { ExtendedSearch } from "./find/ExtendedSearch";
import { ProjectPage, Projects } from "./find/Projects";
import { FullText } from "./find/Results";
import { ResourcePage } from "./look/ResourcePage";
import { Login, Profile } from "./manage/Account";
import { ServerAudit } from "./manage/Audit";
import { ManageProject } from "./manage/ManageProject";
import { NewProject } from "./manage/NewProject";
import { Storage } from "./manage/Storage";
import { Users } from "./manage/Users";
import { Icon } from "./ui/controls";
import { Finder } from "./ui/Finder";
import { Session, useAction, useLoad } from "./ui/hooks";
import { navigate, type Place, to, toResource, usePlace } from "./ui/router";
import { Await, Empty, Problem, toLogin } from "./ui/states";

function View({ place: { segments, query, href } }: { place: Place }): JSX.Element {
  const [error, recover] = useErrorBoundary(console.error);
  useLayoutEffect(() => void (href && recover()), [href]);
  const [view, name = "", part] = segments;
  if (error) return <Empty title="This page could not be shown">Reload it to try again.</Empty>;
  const views: Record<string, () => JSX.Element> = {
    "": () => <Projects />,
    project: () => <ProjectPage code={name} query={query} />,
    search: () => <FullText query={query} />,
    extended: () => <ExtendedSearch key={href.replace(/&page=\d+/, "")} query={query} />,
    resource: () => <ResourcePage iri={segments.slice(1).join("/")} query={query} />,
    add: () => <Create key={href} code={name} query={query} />,
    login: () => <Login query={query} />,
    profile: () => <Profile />,
    manage: () => <ManageProject key={name} code={name} part={part ?? "settings"} query={query} />,
    users: () => <Users />,
    storage: () => <Storage />,
    audit: () => <ServerAudit query={query} />,
    "new-project": () => <NewProject />,
  };
  const found = Object.entries(views).find(([key]) => key === view);
  return (
    found?.[1]() ?? (
      <Empty title="There is no such page">
        <a href={to("")}>See the projects</a>
      </Empty>
    )
  );
}

function Header({
  place,
  user,
  refresh,
}: {
  place: Place;
  user: User | null | undefined;
  refresh: () => Promise<void>;
}): JSX.Element {
  const leaving = useAction();
  const words = place.segments[0] === "search" ? (place.query.get("q") ?? "") : "";
  const search = (event: JSX.TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const q = String(new FormData(event.currentTarget).get("q")).trim();
    if (q) navigate(to("search", { q }));
  };
  return (
    <header class="masthead">
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the content
      </button>
      <a class="brand" href={to("")}>
        SALSAH
      </a>
      <search>
        <form onSubmit={search}>
          <Finder
            key={words}
            label="Search"
            placeholder="Search all projects"
            initial={words}
            onChoose={(it) => navigate(toResource(it.iri))}
          />
          <button type="submit" class="icon-button" aria-label="Search in full text">
            <Icon name="search" />
          </button>
        </form>
      </search>
      <nav aria-label="Site">
        <a href={to("extended")}>Extended search</a>
        {isSystemAdmin(user ?? null) && <a href={to("users")}>Users</a>}
        {isSystemAdmin(user ?? null) && <a href={to("audit")}>Audit</a>}
        {isSystemAdmin(user ?? null) && <a href={to("storage")}>Storage</a>}
        {user && <a href={to("profile")}>{nameOf(user)}</a>}
        {user && (
          <button type="button" class="plain" onClick={() => leaving.run(() => logOut().then(refresh))}>
            Log out
          </button>
        )}
        {user === null && place.segments[0] !== "login" && <a href={toLogin()}>Log in</a>}
      </nav>
      <Problem error={leaving.error} />
    </header>
  );
}

function App(): JSX.Element {
  const place = usePlace();
  const session = useLoad("session", currentUser);
  const main = useRef<HTMLElement>(null);
  const path = place.segments.join("/");
  const shown = useRef(path);
  // Unless the link that was followed is still there, the focus would stay nowhere.
  useLayoutEffect(() => {
    if (shown.current !== path && !main.current?.contains(document.activeElement))
      main.current?.focus({ preventScroll: true });
    shown.current = path;
  }, [path]);
  return (
    <>
      <Header place={place} user={session.value} refresh={session.reload} />
      <main ref={main} tabIndex={-1}>
        <Await of={session}>
          {(user) => (
            // Nothing that one user has loaded is left for the next.
            <Session.Provider key={user?.id ?? ""} value={{ user, refresh: session.reload }}>
              <View place={place} />
            </Session.Provider>
          )}
        </Await>
      </main>
      <footer>
        SALSAH on knora-rs · <a href={`${API}/docs`}>API</a>
      </footer>
    </>
  );
}

render(<App />, document.body);
