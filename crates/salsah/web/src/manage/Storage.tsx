/** Whether the data is safe: the last backup, damaged files and free disk. */

import type { JSX } from "preact";
import { isSystemAdmin } from "../api/admin";
import { get } from "../api/http";
import { momentInWords } from "../edit/dates";
import { useLoad, useTitle, useUser } from "../ui/hooks";
import { Await, Denied } from "../ui/states";

const DAY_MS = 86_400_000;

/** What is null is not known. */
interface Condition {
  freeBytes: number | null;
  lastBackup: string | null;
  mediaFreeBytes: number | null;
  damagedFiles: string[] | null;
}

const gigabytes = (bytes: number | null): string => (bytes === null ? "Not known" : `${(bytes / 1e9).toFixed(1)} GB`);

function backupInWords(time: string | null): string {
  if (!time) return "No complete backup of this server is known.";
  const days = Math.floor((Date.now() - Date.parse(time)) / DAY_MS);
  const age = days > 1 ? ` That is ${days} days ago.` : "";
  return `The last complete backup is from ${momentInWords(time)}.${age}`;
}

function Damage({ files }: { files: string[] | null }): JSX.Element {
  if (!files) return <p>Not known: the media server does not verify its files, or does not answer.</p>;
  if (!files.length) return <p>The server has found none.</p>;
  return (
    <>
      <p>These files are damaged or missing. Ask whoever runs the server to copy them back from a backup.</p>
      <ul>
        {files.map((name) => (
          <li key={name}>{name}</li>
        ))}
      </ul>
    </>
  );
}

function Report(): JSX.Element {
  const loading = useLoad("storage", () => get<Condition>("/admin/storage"));
  return (
    <Await of={loading}>
      {({ freeBytes, lastBackup, mediaFreeBytes, damagedFiles }) => (
        <div class="storage">
          <h2>Backup</h2>
          <p>{backupInWords(lastBackup)}</p>
          <h2>Damaged files</h2>
          <Damage files={damagedFiles} />
          <h2>Free disk</h2>
          <dl>
            <dt>For descriptions</dt>
            <dd>{gigabytes(freeBytes)}</dd>
            <dt>For files</dt>
            <dd>{gigabytes(mediaFreeBytes)}</dd>
          </dl>
        </div>
      )}
    </Await>
  );
}

export function Storage(): JSX.Element {
  const user = useUser();
  useTitle("Storage");
  if (!isSystemAdmin(user)) return <Denied />;
  return (
    <div class="page narrow">
      <div class="page-head">
        <h1>Storage</h1>
      </div>
      <Report />
    </div>
  );
}
