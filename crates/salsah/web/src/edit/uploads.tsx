/** Files on their way to the media server, and their legal information. */

import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { licensesOf, type Project } from "../api/admin";
import { type Node, ref, text, texts } from "../api/graph";
import { type Uploaded, upload } from "../api/resources";
import { Picture } from "../find/Cards";
import { type Fields, Icon, IconButton, Input, Labelled, Options } from "../ui/controls";
import { useLoad } from "../ui/hooks";

export interface Upload {
  file: File;
  /** Of the bytes, from 0 to 1. Then the media server converts the file. */
  progress: number;
  done?: Uploaded;
  error?: string | undefined;
}

export interface Uploads {
  all: Upload[];
  add: (files: File[]) => void;
  update: (file: File, change: Partial<Upload>) => void;
  remove: (file: File) => void;
}

const AT_ONCE = 2;

/** Files are kept in the order of their names, with 2 before 10. */
export function useUploads(): Uploads {
  const [all, setAll] = useState<Upload[]>([]);
  const queue = useRef({ waiting: [] as File[], running: 0 }).current;
  const update = (file: File, change: Partial<Upload>): void =>
    setAll((old) => old.map((it) => (it.file === file ? { ...it, ...change } : it)));
  const work = async (): Promise<void> => {
    const file = queue.running < AT_ONCE && queue.waiting.shift();
    if (!file) return;
    queue.running++;
    const sending = upload(file, (progress) => update(file, { progress }));
    update(
      file,
      await sending.then(
        (done) => ({ done }),
        (error: Error) => ({ error: error.message }),
      ),
    );
    queue.running--;
    await work();
  };
  const byName = (a: File, b: File): number => a.name.localeCompare(b.name, "en", { numeric: true });
  const add = (files: File[]): void => {
    setAll((old) => [...old, ...files.map((file) => ({ file, progress: 0 }))].sort((a, b) => byName(a.file, b.file)));
    queue.waiting.push(...files.sort(byName));
    for (let started = 0; started < AT_ONCE; started++) void work();
  };
  const remove = (file: File): void => {
    queue.waiting = queue.waiting.filter((it) => it !== file);
    setAll((old) => old.filter((it) => it.file !== file));
  };
  return { all, add, update, remove };
}

export function DropZone({ many, onFiles }: { many: boolean; onFiles: (files: File[]) => void }): JSX.Element {
  const [isOver, setOver] = useState(false);
  const take = (list: FileList | null | undefined): void => onFiles([...(list ?? [])].slice(0, many ? undefined : 1));
  const drag = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer?.files);
  };
  return (
    <label class={`dropzone ${isOver ? "over" : ""}`} onDragOver={drag} onDragLeave={drag} onDrop={drag}>
      <Icon name="image" />
      <span>{many ? "Drop files here, or choose them" : "Drop a file here, or choose one"}</span>
      <input
        type="file"
        multiple={many}
        onChange={({ currentTarget: input }) => {
          take(input.files);
          input.value = "";
        }}
      />
    </label>
  );
}

export function UploadList({
  uploads,
  children,
}: {
  uploads: Uploads;
  children?: (upload: Upload) => ComponentChildren;
}): JSX.Element {
  return (
    <ul class="uploads">
      {uploads.all.map((it) => (
        <li key={it.file}>
          <Picture src={it.done?.preview_path} icon="file" />
          <div>
            {children?.(it)}
            <small>
              {it.file.name}
              {!it.done && !it.error && (it.progress < 1 ? " · uploading" : " · converting")}
            </small>
            {!it.done && !it.error && <progress aria-label={`Upload of ${it.file.name}`} value={it.progress} />}
            {it.error && (
              <p class="notice problem" role="alert">
                {it.error}
              </p>
            )}
          </div>
          <IconButton icon="close" label={`Leave out ${it.file.name}`} onClick={() => uploads.remove(it.file)} />
        </li>
      ))}
    </ul>
  );
}

/** What the project allows, and what the `current` file has already. */
export function LegalFields({ project, current }: { project: Project; current?: Node }): JSX.Element {
  const licenses = useLoad(project.id, () => licensesOf(project)).value ?? [];
  const [license, holder] = [text(current, "k:hasLicense"), text(current, "k:hasCopyrightHolder")];
  const choice = (
    label: string,
    name: string,
    own: string,
    allowed: string[],
    spell: (it: string) => string,
  ): JSX.Element | false => {
    const options = [...new Set([...allowed, own])].filter(Boolean).map((it) => [it, spell(it)] as const);
    return (
      options.length > 0 && (
        <Labelled label={label}>
          <select name={name}>
            <Options of={[["", "Not stated"], ...options]} chosen={own} />
          </select>
        </Labelled>
      )
    );
  };
  return (
    <div class="row">
      <Input
        label="Authors of the file"
        name="authors"
        placeholder="Separated by semicolons"
        defaultValue={texts(current, "k:hasAuthorship").join("; ")}
      />
      {choice("Copyright holder", "holder", holder, project.allowedCopyrightHolders, String)}
      {choice(
        "Licence",
        "license",
        license,
        project.enabledLicenses,
        (iri) => licenses.find((it) => it.id === iri)?.labelEn ?? iri,
      )}
    </div>
  );
}

export const split = (list: string, separator: string): string[] =>
  list
    .split(separator)
    .map((it) => it.trim())
    .filter(Boolean);

export const legalOf = (fields: Fields): Node => ({
  "k:hasAuthorship": split(fields("authors"), ";"),
  "k:hasCopyrightHolder": fields("holder") || null,
  "k:hasLicense": fields("license") ? ref(fields("license")) : null,
});
