/** All projects, and one with its resources. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { administers, isSystemAdmin, mayCreate, type Project, pick, projectOf, projects } from "../api/admin";
import { API } from "../api/http";
import { classesOf } from "../api/ontology";
import { fileOf, thumbnailOf } from "../api/resources";
import { countsOf, search } from "../api/search";
import { useLoad, useTitle, useUser } from "../ui/hooks";
import { to } from "../ui/router";
import { Await, Empty, toLogin } from "../ui/states";
import { Picture } from "./Cards";
import { Results } from "./Results";

/** Some descriptions were written as HTML. They are shown without its tags. */
const SHORT_DESCRIPTION = 400;

function Description({ project, folds }: { project: Project; folds?: boolean }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const found = pick(project.description, useUser()?.lang);
  const isHtml = /^\s*<p>.*<\/p>\s*$/s.test(found?.value ?? "");
  const words = isHtml ? found?.value.replace(/<\/?(p|b|i|em|strong|br|a)\b[^>]*>/g, " ") : found?.value;
  const isCut = folds && !isOpen && (words?.length ?? 0) > SHORT_DESCRIPTION;
  return (
    <p class="description" lang={found?.language} dir="auto">
      {isCut ? `${words?.slice(0, SHORT_DESCRIPTION - 100).replace(/\s+\S*$/, "")} … ` : words}
      {isCut && (
        <button type="button" class="plain" onClick={() => setOpen(true)}>
          Read more
        </button>
      )}
    </p>
  );
}

function ProjectCard({ project }: { project: Project }): JSX.Element {
  const glimpse = useLoad(project.id, async () => {
    const pictures = search({ project: project.id, type: "k:StillImageRepresentation", size: 3 });
    const [counts, { hits }] = await Promise.all([countsOf({ project: project.id }), pictures]);
    return {
      count: counts.reduce((sum, [, count]) => sum + count, 0),
      pictures: hits.map((it) => thumbnailOf(fileOf(it.resource)?.[1], 640)),
    };
  }).value;
  return (
    <li>
      <a href={to(`project/${project.shortcode}`)}>
        <span class="glimpse">
          {(glimpse?.pictures.length ? glimpse.pictures : [undefined]).map((src) => (
            <Picture key={src} src={src} />
          ))}
        </span>
        <h2 dir="auto">{project.longname}</h2>
      </a>
      <Description project={project} />
      <small>
        {glimpse ? `${glimpse.count.toLocaleString("en")} ${glimpse.count === 1 ? "resource" : "resources"}` : "…"}
        {!project.status && " · deactivated"}
      </small>
    </li>
  );
}

export function Projects(): JSX.Element {
  const user = useUser();
  useTitle("Projects");
  return (
    <div class="page">
      <div class="page-head">
        <h1>Projects</h1>
        {isSystemAdmin(user) && (
          <a class="button" href={to("new-project")}>
            New project
          </a>
        )}
      </div>
      <Await of={useLoad("projects", projects)}>
        {(all) =>
          all.length ? (
            <ul class="projects">
              {all
                .filter((it) => it.status || administers(user, it))
                .map((it) => (
                  <ProjectCard key={it.id} project={it} />
                ))}
            </ul>
          ) : (
            <Empty title="There is no project yet">A system administrator can create one from a JSON file.</Empty>
          )
        }
      </Await>
    </div>
  );
}

export function ProjectPage({ code, query }: { code: string; query: URLSearchParams }): JSX.Element {
  const user = useUser();
  const loading = useLoad(code, async () => {
    const project = await projectOf(code);
    return {
      project,
      canAdd: user !== null && (await classesOf(project.id)).some((it) => mayCreate(user, project, it.iri)),
    };
  });
  useTitle(loading.value?.project.longname);
  const empty = (
    <Empty title="There is nothing to see here">
      {user ? (
        "The project has no resources that are open to you."
      ) : (
        <>
          <a href={toLogin()}>Log in</a> to see what is not public.
        </>
      )}
    </Empty>
  );
  return (
    <div class="page">
      <Await of={loading}>
        {({ project, canAdd }) => (
          <>
            <div class="page-head">
              <h1 dir="auto">{project.longname}</h1>
              <div class="buttons">
                {canAdd && (
                  <a class="button primary" href={to(`add/${project.shortcode}`)}>
                    Add a resource
                  </a>
                )}
                {administers(user, project) && (
                  <a class="button" href={to(`manage/${project.shortcode}/settings`)}>
                    Manage
                  </a>
                )}
              </div>
            </div>
            <Description project={project} folds />
            <p class="quiet small">
              {project.keywords.map((it) => `${it} · `)}
              <a href={to("extended", { project: project.id })}>Search this project</a> ·{" "}
              <a href={`${API}/iiif/collection/${project.shortcode}`}>IIIF collection</a>
            </p>
            <Results wanted={{ project: project.id }} query={query} empty={empty} />
          </>
        )}
      </Await>
    </div>
  );
}
