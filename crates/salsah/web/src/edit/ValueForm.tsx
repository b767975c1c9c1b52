/** Adding a value, or making a new version of one. A conflict shows the other edit, and keeps what was typed. */

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { all, iriOf, type Node, text } from "../api/graph";
import { isStatus } from "../api/http";
import type { Property } from "../api/ontology";
import { addValue, changeValue, resourceOf, uuidOf } from "../api/resources";
import { Value } from "../look/Value";
import { type Fields, Form, Input } from "../ui/controls";
import { useUnsaved } from "../ui/hooks";
import { momentInWords } from "./dates";
import { ValueInput } from "./ValueInput";

interface Props {
  resource: Node;
  property: Property;
  /** The version that the user has begun from. */
  value?: Node | undefined;
  onSaved: () => Promise<void>;
  onCancel: () => void;
}

export function ValueForm({ resource, property, value, onSaved, onCancel }: Props): JSX.Element {
  const [draft, setDraft] = useState(value);
  const [conflict, setConflict] = useState<{ theirs: Node | undefined }>();
  const host = useRef<HTMLDivElement>(null);
  useUnsaved(draft !== value);
  useLayoutEffect(() => host.current?.querySelector<HTMLElement>("input, textarea, select")?.focus(), []);

  const save = async (fields: Fields): Promise<void> => {
    if (!draft)
      throw new Error(value ? "The value is empty. To remove it, cancel and delete it." : "The value is empty.");
    const base = conflict ? conflict.theirs : value;
    // Permissions are those of the latest version, whatever they were when the user began.
    const sent = { ...draft, "k:hasPermissions": null, "k:valueHasComment": fields("comment").trim() || null };
    if (base && draft === value && !conflict && fields("comment") === text(value, "k:valueHasComment"))
      return onCancel();
    const fresh = Object.entries(sent).filter(
      ([key]) => !/^(@id|k:(\w*[aA]rkUrl|attachedToUser|userHasPermission|valueCreationDate|valueHasUUID))$/.test(key),
    );
    try {
      await (base
        ? changeValue(resource, property.key, base, sent)
        : addValue(resource, property.key, Object.fromEntries(fresh)));
    } catch (error) {
      if (!base || !isStatus(error, 404)) throw error;
      const now = all(await resourceOf(iriOf(resource)), property.key);
      if (now.some((it) => iriOf(it) === iriOf(base))) throw error;
      // A link to another target is a new value, in the place of the old one.
      const isNew = (it: Node): boolean =>
        property.isLink && !all(resource, property.key).some((old) => iriOf(old) === iriOf(it));
      return setConflict({ theirs: now.find((it) => uuidOf(it) === uuidOf(base)) ?? now.find(isNew) });
    }
    await onSaved();
  };

  const theirs = conflict?.theirs;
  return (
    <div ref={host}>
      <Form
        class="value-form"
        submit={conflict ? (theirs ? "Save mine instead" : "Save mine as a new value") : "Save"}
        onSubmit={save}
        onCancel={onCancel}
      >
        <ValueInput property={property} initial={value} required onChange={setDraft} />
        <Input label="Comment (optional)" name="comment" defaultValue={text(value, "k:valueHasComment")} />
        {conflict && (
          <div class="notice warning" role="alert">
            <strong>Someone else has {theirs ? "changed" : "deleted"} this value meanwhile.</strong> Yours is not saved
            yet.
            {theirs && (
              <blockquote>
                <Value value={theirs} />
                <small>Their version, of {momentInWords(text(theirs, "k:valueCreationDate"))}</small>
              </blockquote>
            )}
          </div>
        )}
      </Form>
    </div>
  );
}
