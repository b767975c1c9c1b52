/** What changes a resource as a whole: its label, its file, who may see it, and its deletion. */

import type { JSX } from "preact";
import type { Project } from "../api/admin";
import { iriOf, labelOf, type Node, text } from "../api/graph";
import { enc, forget, isStatus, send } from "../api/http";
import { allows, changeValue, deleteResource, fileOf, fileValue, relabel, resourceOf, typeOf } from "../api/resources";
import { grantsOf, LevelChoices, levelsOf, literalOf } from "../manage/levels";
import { Check, type Fields, Form, Input, Opener } from "../ui/controls";
import { navigate, to } from "../ui/router";
import { DropZone, LegalFields, legalOf, UploadList, useUploads } from "./uploads";

interface Props {
  resource: Node;
  project: Project;
  reload: () => Promise<void>;
}

function FileForm({ resource, project, reload, close }: Props & { close: () => void }): JSX.Element {
  const uploads = useUploads();
  const [key, current] = fileOf(resource) ?? ["", {}];
  const chosen = uploads.all[0];
  const choose = (files: File[]): void => {
    if (chosen) uploads.remove(chosen.file);
    uploads.add(files);
  };
  const save = async (fields: Fields): Promise<void> => {
    const same = {
      "@type": typeOf(current),
      "k:fileValueHasFilename": current["k:fileValueHasFilename"],
      "k:stillImageFileValueHasExternalUrl": current["k:stillImageFileValueHasExternalUrl"],
    };
    const value = chosen?.done ? fileValue(key, chosen.done, legalOf(fields)) : { ...same, ...legalOf(fields) };
    await changeValue(resource, key, current, { ...value, "k:valueHasComment": current["k:valueHasComment"] }).catch(
      async (error) => {
        if (!isStatus(error, 404)) throw error;
        await reload();
        throw new Error(
          "Someone else has changed the file meanwhile; it is shown behind this dialog. Save again to replace it.",
        );
      },
    );
    forget();
    await reload();
    close();
  };
  return (
    <Form submit="Save" disabled={chosen && !chosen.done} onSubmit={save} onCancel={close}>
      <DropZone many={false} onFiles={choose} />
      <UploadList uploads={uploads} />
      <LegalFields project={project} current={current} />
      <p class="quiet small">The present file stays in the history.</p>
    </Form>
  );
}

function PermissionsForm({ resource, project, reload, close }: Props & { close: () => void }): JSX.Element {
  const save = async (fields: Fields): Promise<void> => {
    const body = { permissions: literalOf(grantsOf(fields)), include_values: fields("values") === "on" };
    await send("PUT", `/v1/resources/permissions/${enc(iriOf(resource))}`, body);
    forget();
    close();
    await reload();
  };
  return (
    <Form submit="Save" onSubmit={save} onCancel={close}>
      <LevelChoices project={project} levels={levelsOf(text(resource, "k:hasPermissions"))} />
      <Check label="The same for its file and all its values" name="values" defaultChecked />
    </Form>
  );
}

export function ResourceActions(props: Props): JSX.Element {
  const { resource, project, reload } = props;
  const rename = async (label: string): Promise<void> => {
    const theirs = labelOf(await resourceOf(iriOf(resource)));
    if (theirs === labelOf(resource)) await relabel(resource, label);
    forget();
    await reload();
    if (theirs !== labelOf(resource))
      throw new Error(`Someone else has renamed it to “${theirs}” meanwhile. Save again to use your label.`);
  };
  const remove = async (fields: Fields): Promise<void> => {
    await deleteResource(resource, fields("reason"));
    forget();
    navigate(to(`project/${project.shortcode}`));
  };
  return (
    <div class="buttons">
      {allows(resource, "M") && (
        <Opener label="Rename">
          {(close) => (
            <Form submit="Save" onSubmit={(fields) => rename(fields("label")).then(close)} onCancel={close}>
              <Input label="Label" name="label" defaultValue={labelOf(resource)} required />
            </Form>
          )}
        </Opener>
      )}
      {allows(fileOf(resource)?.[1], "M") && (
        <Opener label="Replace file" title="Replace the file, or change its credit">
          {(close) => <FileForm {...props} close={close} />}
        </Opener>
      )}
      {allows(resource, "CR") && (
        <Opener label="Permissions" title="Who may do what">
          {(close) => <PermissionsForm {...props} close={close} />}
        </Opener>
      )}
      {allows(resource, "D") && (
        <Opener label="Delete" title="Delete this resource?">
          {(close) => (
            <Form submit="Delete" danger onSubmit={remove} onCancel={close}>
              <p>“{labelOf(resource)}” will no longer be shown or found. An administrator can bring it back.</p>
              <Input label="Reason (optional)" name="reason" />
            </Form>
          )}
        </Opener>
      )}
    </div>
  );
}
