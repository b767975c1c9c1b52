/** The form for new resources of any class. With many files, it makes one resource for each. */

import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { mayCreate, type Project, projectOf } from "../api/admin";
import { type Node, text, typed } from "../api/graph";
import { forget } from "../api/http";
import { type Class, classesOf, classOf, type Field } from "../api/ontology";
import { create, fileValue, freshIri, linkTo } from "../api/resources";
import { Check, type Fields, Form, IconButton, Input } from "../ui/controls";
import { useLoad, useTitle, useUnsaved, useUser } from "../ui/hooks";
import { here, navigate, to, toResource } from "../ui/router";
import { Await, Denied } from "../ui/states";
import { DropZone, LegalFields, legalOf, UploadList, useUploads } from "./uploads";
import { ValueInput } from "./ValueInput";

interface Entry {
  key: number;
  initial?: Node | undefined;
  value?: Node | undefined;
}

function FieldInputs({
  field,
  entries,
  onChange,
}: {
  field: Field;
  entries: Entry[];
  onChange: (change: (old: Entry[]) => Entry[]) => void;
}): JSX.Element {
  return (
    <fieldset>
      <legend>
        {field.label}
        {field.required && <span class="quiet"> (required)</span>}
      </legend>
      {entries.map(({ key, initial }, at) => (
        <div key={key} class="entry">
          <ValueInput
            property={field}
            initial={initial}
            required={field.required && at === 0}
            onChange={(value) => onChange((old) => old.map((it) => (it.key === key ? { ...it, value } : it)))}
          />
          {entries.length > 1 && (
            <IconButton
              icon="close"
              label={`Remove this ${field.label}`}
              onClick={() => onChange((old) => old.filter((it) => it.key !== key))}
            />
          )}
          {!field.single && at === entries.length - 1 && (
            <IconButton
              icon="add"
              label={`Add another ${field.label}`}
              onClick={() => onChange((old) => [...old, { key: Math.random() }])}
            />
          )}
        </div>
      ))}
      {field.comment && <small>{field.comment}</small>}
    </fieldset>
  );
}

/** The parameters `link` and `target` fill in a link, and `number` the first sequence number. */
function ResourceForm({
  project,
  type,
  query,
}: {
  project: Project;
  type: Class;
  query: URLSearchParams;
}): JSX.Element {
  const sequence = type.fields.find((it) => it.ancestors.has("k:seqnum"));
  const number = (value: number): Node => ({
    "@type": "k:IntValue",
    "k:intValueAsInt": typed("integer", String(value)),
  });
  const [target, start] = [query.get("target"), Number(query.get("number"))];
  const preset = (field: Field): Node | undefined =>
    target && field.iri === query.get("link")
      ? linkTo(target)
      : start && field === sequence
        ? number(start)
        : undefined;
  const [entries, setEntries] = useState(
    () =>
      new Map(type.fields.map((it): [Field, Entry[]] => [it, [{ key: 0, initial: preset(it), value: preset(it) }]])),
  );
  const uploads = useUploads();
  // For each resource that has been tried: its IRI, and its place among the files.
  const plans = useRef(new Map<unknown, { iri: string; place: number }>()).current;
  const [labels, setLabels] = useState(new Map<File, string>());
  const [saved, setSaved] = useState(0);
  const release = useUnsaved(
    uploads.all.length > 0 || [...entries.values()].flat().some((it) => it.value !== it.initial),
  );
  const labelFor = (file: File): string => labels.get(file) ?? file.name.replace(/(.)\.\w+$/, "$1");

  const saveOne = async (key: unknown, label: string, more: Node, counts: boolean): Promise<string> => {
    const plan = plans.get(key) ?? { iri: freshIri(project), place: plans.size };
    plans.set(key, plan);
    const valuesOf = (field: Field): Node[] => {
      const given = (entries.get(field) ?? []).flatMap((it) => (it.value ? [it.value] : []));
      return counts && field === sequence
        ? given.map((it) => number(Number(text(it, "k:intValueAsInt")) + plan.place))
        : given;
    };
    await create(plan.iri, type.iri, label, project, {
      ...Object.fromEntries(type.fields.map((it) => [it.key, valuesOf(it)])),
      ...more,
    });
    return plan.iri;
  };
  const save = async (fields: Fields): Promise<void> => {
    const lacking = type.fields.find((field) => field.required && !entries.get(field)?.some((it) => it.value));
    if (lacking) throw new Error(`${lacking.label} is required.`);
    if (type.file && !uploads.all.length) throw new Error("Choose a file first.");
    if (uploads.all.some((it) => !it.done))
      throw new Error("Leave out the files that could not be uploaded, or choose them again.");
    let last = type.file ? "" : await saveOne(type, fields("label"), {}, false);
    for (const { file, done } of uploads.all) {
      if (!type.file || !done) continue;
      const saving = saveOne(
        file,
        labelFor(file),
        { [type.file]: fileValue(type.file, done, legalOf(fields)) },
        fields("count") === "on",
      );
      last = await saving.catch((error: Error) =>
        Promise.reject(uploads.all.length > 1 ? new Error(`${file.name}: ${error.message}`) : error),
      );
      uploads.remove(file);
      setSaved((count) => count + 1);
    }
    release();
    forget();
    navigate(
      plans.size === 1
        ? toResource(last)
        : target
          ? toResource(target)
          : to(`project/${project.shortcode}`, { class: type.iri }),
      { replace: true },
    );
  };

  const many = uploads.all.length + saved > 1;
  return (
    <Form
      submit={many ? `Save ${uploads.all.length} resources` : "Save"}
      disabled={uploads.all.some((it) => !it.done && !it.error)}
      onSubmit={save}
      onCancel={() => history.back()}
    >
      {type.file ? (
        <>
          <DropZone many onFiles={uploads.add} />
          <UploadList uploads={uploads}>
            {({ file }) => (
              <input
                required
                dir="auto"
                aria-label={`Label of ${file.name}`}
                value={labelFor(file)}
                onInput={(event) => setLabels(new Map(labels).set(file, event.currentTarget.value))}
              />
            )}
          </UploadList>
          <LegalFields project={project} />
          {many && type.fields.length > 0 && <p class="notice">Each file becomes a resource, with the values below.</p>}
        </>
      ) : (
        <Input label="Label" name="label" hint="Its name in lists and links" required />
      )}
      {type.fields.map((field) => (
        <FieldInputs
          key={field.iri}
          field={field}
          entries={entries.get(field) ?? []}
          onChange={(change) => setEntries((old) => new Map(old).set(field, change(old.get(field) ?? [])))}
        />
      ))}
      {many && sequence && (
        <Check label={`Count “${sequence.label}” up from file to file`} name="count" defaultChecked />
      )}
      {saved > 0 && (
        <p class="notice" role="status">
          {saved} saved, {uploads.all.length} to go.
        </p>
      )}
    </Form>
  );
}

export function Create({ code, query }: { code: string; query: URLSearchParams }): JSX.Element {
  const [user, chosen] = [useUser(), query.get("class")];
  const loading = useLoad([code, chosen], async () => {
    const project = await projectOf(code);
    const classes = chosen ? [await classOf(chosen)] : [...(await classesOf(project.id)), await classOf("k:LinkObj")];
    return { project, classes: classes.filter((it) => mayCreate(user, project, it.iri)) };
  });
  const type = chosen ? loading.value?.classes[0] : undefined;
  const title = type ? `New: ${type.label}` : "Add a resource";
  useTitle(title);
  return (
    <div class="page narrow">
      <Await of={loading}>
        {({ project, classes }) => (
          <>
            <a class="crumb" href={to(`project/${project.shortcode}`)}>
              {project.longname}
            </a>
            <h1>{title}</h1>
            {type?.comment && <p class="description">{type.comment}</p>}
            {!classes.length && <Denied />}
            {type ? (
              <ResourceForm project={project} type={type} query={query} />
            ) : (
              <ul class="choices">
                {classes.map((it) => (
                  <li key={it.iri}>
                    <a href={here({ class: it.iri })}>
                      <strong>{it.label}</strong> <small>{it.comment}</small>
                    </a>
                  </li>
                ))}
              </ul>
            )}
          </>
        )}
      </Await>
    </div>
  );
}
