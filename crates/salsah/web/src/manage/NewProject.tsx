/** A new project from its JSON file. The file is checked as soon as it is chosen. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { isSystemAdmin, type Project } from "../api/admin";
import { forget, Refusal, send } from "../api/http";
import { DropZone } from "../edit/uploads";
import { Form } from "../ui/controls";
import { useAction, useTitle, useUser } from "../ui/hooks";
import { navigate, to } from "../ui/router";
import { Denied, Problem, Spinner } from "../ui/states";

interface Finding {
  line: number;
  path: string;
  message: string;
}

interface Report {
  faults: Finding[];
  notes: Finding[];
  project?: Project;
}

const post = (content: Blob, check: boolean): Promise<Report> =>
  send<Report>("POST", `/admin/projects/definition?check=${check}`, content).catch((error) => {
    if (error instanceof Refusal && error.body.faults) return error.body as unknown as Report;
    throw error;
  });

const Findings = ({ of }: { of: Finding[] }): JSX.Element => (
  <ul class="records">
    {of.map((it) => (
      <li key={it}>
        <div>
          <small>
            Line {it.line}
            {it.path && ` · ${it.path}`}
          </small>
          <p>{it.message}</p>
        </div>
      </li>
    ))}
  </ul>
);

export function NewProject(): JSX.Element {
  const [user, checking] = [useUser(), useAction()];
  const [checked, setChecked] = useState<{ name: string; content: Blob; report: Report }>();
  useTitle("New project");
  if (!isSystemAdmin(user)) return <Denied />;

  const check = async ([file]: File[]): Promise<void> => {
    setChecked(undefined);
    if (!file) return;
    // What is created is what has been checked, even if the file is edited meanwhile.
    const content = new Blob([await file.arrayBuffer()]);
    setChecked({ name: file.name, content, report: await post(content, true) });
  };
  const create = async (): Promise<void> => {
    if (!checked) return;
    const report = await post(checked.content, false);
    forget();
    if (report.project) navigate(to(`project/${report.project.shortcode}`));
    else setChecked({ ...checked, report });
  };
  const { faults = [], notes = [] } = checked?.report ?? {};
  return (
    <div class="page narrow">
      <h1>New project</h1>
      <p class="description">
        A project file describes a project with its ontologies, lists, groups and users, in the JSON format of
        dsp-tools.
      </p>
      <DropZone many={false} onFiles={(files) => checking.run(() => check(files))} />
      {checking.busy && <Spinner />}
      <Problem error={checking.error} />
      {checked && (
        <p class={`notice ${faults.length ? "problem" : ""}`} role="status">
          {checked.name} has {faults.length || "no"} {faults.length === 1 ? "fault" : "faults"}.
          {faults.length > 0 && " Mend the file, and choose it again."}
        </p>
      )}
      <Findings of={faults} />
      {notes.length > 0 && (
        <>
          <h2>Worth a look</h2>
          <Findings of={notes} />
        </>
      )}
      {checked && !faults.length && <Form submit="Create the project" onSubmit={create} />}
    </div>
  );
}
