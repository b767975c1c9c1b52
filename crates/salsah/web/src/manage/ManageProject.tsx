/** The administration of one project. */

import type { JSX } from "preact";
import { administers, licensesOf, type Project, projectOf, projectPath } from "../api/admin";
import { enc, forget, get, send } from "../api/http";
import { split } from "../edit/uploads";
import { Check, type Fields, Form, Input, Labelled, Options, Tabs } from "../ui/controls";
import { useLoad, useTitle, useUser } from "../ui/hooks";
import { to } from "../ui/router";
import { Await, Denied } from "../ui/states";
import { Audit } from "./Audit";
import { Deleted } from "./Deleted";
import { Lists } from "./Lists";
import { Groups, Members } from "./People";
import { Permissions } from "./Permissions";
import { TextsInput, textsOf } from "./texts";

interface Props {
  project: Project;
  query: URLSearchParams;
  reload: () => Promise<void>;
}

const SIZES = [128, 256, 512, 1024].map((side) => [`!${side},${side}`, `At most ${side} pixels`] as const);

function Settings({ project, reload }: Props): JSX.Element {
  const viewPath = `${projectPath(project)}/RestrictedViewSettings`;
  const loading = useLoad(project.id, () =>
    Promise.all([licensesOf(project), get<{ settings: { size?: string; watermark: boolean } }>(viewPath)]),
  );
  const save = async (fields: Fields): Promise<void> => {
    if (!fields("size") && !fields("watermark"))
      throw new Error("A restricted view needs a smaller size, a watermark, or both.");
    await send("PUT", `/admin/projects/iri/${enc(project.id)}`, {
      longname: fields("longname"),
      description: textsOf(fields, "description"),
      keywords: split(fields("keywords"), "\n"),
      status: fields("status") === "on",
      selfjoin: fields("selfjoin") === "on",
      enabledLicenses: fields.all("license"),
      allowedCopyrightHolders: split(fields("holders"), "\n"),
    });
    await send("POST", viewPath, { size: fields("size") || null, watermark: fields("watermark") === "on" });
    forget();
    await reload();
  };
  return (
    <Await of={loading}>
      {([
        licenses,
        {
          settings: { size = "", watermark },
        },
      ]) => (
        <Form submit="Save" done="Saved." onSubmit={save}>
          <Input label="Name" name="longname" defaultValue={project.longname} required />
          <TextsInput label="Description" name="description" texts={project.description} rows={3} />
          <Labelled label="Keywords" hint="One on each line">
            <textarea name="keywords" rows={3} defaultValue={project.keywords.join("\n")} />
          </Labelled>
          <fieldset>
            <legend>Restricted view of images</legend>
            <div class="row">
              <select name="size" aria-label="Size of the restricted view">
                <Options of={[...new Map([[size, size], ...SIZES, ["", "Full size"]])]} chosen={size} />
              </select>
              <Check label="With a watermark" name="watermark" defaultChecked={watermark} />
            </div>
          </fieldset>
          <fieldset>
            <legend>Licences that files may have</legend>
            <div class="columns">
              {licenses.map((it) => (
                <Check key={it.id} label={it.labelEn} name="license" value={it.id} defaultChecked={it.isEnabled} />
              ))}
            </div>
          </fieldset>
          <Labelled label="Copyright holders that files may name" hint="One on each line">
            <textarea name="holders" rows={2} defaultValue={project.allowedCopyrightHolders.join("\n")} />
          </Labelled>
          <Check label="Active: resources can be added" name="status" defaultChecked={project.status} />
          <Check label="Any user may join by themselves" name="selfjoin" defaultChecked={project.selfjoin} />
        </Form>
      )}
    </Await>
  );
}

const PARTS: [string, (props: Props) => JSX.Element][] = Object.entries({
  Settings,
  Members,
  Groups,
  Lists,
  Permissions,
  Deleted,
  Audit,
});

export function ManageProject({
  code,
  part,
  query,
}: {
  code: string;
  part: string;
  query: URLSearchParams;
}): JSX.Element {
  const [user, loading] = [useUser(), useLoad(code, () => projectOf(code))];
  const [name, Part] = PARTS.find(([own]) => own.toLowerCase() === part) ?? ["Settings", Settings];
  useTitle(loading.value && `${name} of ${loading.value.longname}`);
  return (
    <div class="page narrow">
      <Await of={loading}>
        {(project) => (
          <>
            <a class="crumb" href={to(`project/${project.shortcode}`)}>
              {project.longname}
            </a>
            <h1>Manage the project</h1>
            {administers(user, project) ? (
              <>
                <Tabs
                  label="Administration"
                  tabs={PARTS.map(([own]) => ({
                    href: to(`manage/${code}/${own.toLowerCase()}`),
                    current: own === name,
                    content: own,
                  }))}
                />
                <Part project={project} query={query} reload={loading.reload} />
              </>
            ) : (
              <Denied />
            )}
          </>
        )}
      </Await>
    </div>
  );
}
