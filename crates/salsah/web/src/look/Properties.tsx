/** The values of a resource in the order of its class, with what the user may do to each. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { all, iriOf, type Node, one, text } from "../api/graph";
import { forget, isStatus } from "../api/http";
import { type Class, type Field, propertyOf } from "../api/ontology";
import { allows, deleteValue, uuidOf } from "../api/resources";
import { ValueForm } from "../edit/ValueForm";
import { isEditable } from "../edit/ValueInput";
import { Form, IconButton, Input, Opener } from "../ui/controls";
import { useUser } from "../ui/hooks";
import { History } from "./History";
import { Value } from "./Value";

/** Those of its class, and any other that imported data uses. */
export async function fieldsOf(resource: Node, type: Class): Promise<Field[]> {
  const others = Object.keys(resource).filter(
    (key) => /^http|^k:(seqnum|isPartOfValue)$/.test(key) && !type.fields.some((it) => it.key === key),
  );
  const found = others.map(async (key) => {
    const iri = one(resource, key)?.["@type"] === "k:LinkValue" ? key.replace(/Value$/, "") : key;
    return { ...(await propertyOf(iri)), key, required: false, single: true };
  });
  return [...type.fields, ...(await Promise.all(found))];
}

/** A long text takes the whole width, with its buttons below. */
const isLong = (value: Node): boolean =>
  (text(value, "k:valueAsString") || text(value, "k:textValueAsXml")).length > 160;

interface Props {
  resource: Node;
  /** Without it, nothing can be changed. */
  reload: (() => Promise<void>) | undefined;
}

function Values({ resource, field, reload }: Props & { field: Field }): JSX.Element {
  // The version that is being edited stays, whatever is loaded meanwhile.
  const [edited, setEdited] = useState<{ value?: Node }>();
  const values = all(resource, field.key);
  const may = (node: Node, level: string): boolean => reload !== undefined && allows(node, level);
  const canEdit = (value: Node): boolean =>
    may(value, "M") && isEditable(field) && (!field.isLink || may(resource, "M"));
  const saved = async (): Promise<void> => {
    if (field.ancestors.has("k:isPartOf") || field.ancestors.has("k:seqnum")) forget();
    await reload?.();
  };
  const remove = (value: Node, reason: string): Promise<unknown> =>
    deleteValue(resource, field.key, value, reason).then(saved, async (error) => {
      if (!isStatus(error, 404)) throw error;
      await saved();
      throw new Error("Someone else has changed this value meanwhile. Look at it again before you delete it.");
    });
  const close = (): void => setEdited(undefined);
  const form = edited && (
    <ValueForm
      key="form"
      resource={resource}
      property={field}
      value={edited.value}
      onSaved={() => saved().then(close)}
      onCancel={() => void saved().finally(close)}
    />
  );
  const place = values.findIndex((it) => edited?.value && uuidOf(it) === uuidOf(edited.value));
  const rows = values.map((value) => (
    <div key={uuidOf(value)} class={isLong(value) ? "entry long" : "entry"}>
      <Value value={value} />
      <span class="actions">
        {canEdit(value) && !edited && (
          <IconButton icon="edit" label={`Edit ${field.label}`} onClick={() => setEdited({ value })} />
        )}
        <Opener icon="history" label={`History of ${field.label}`} title={`History of “${field.label}”`}>
          {() => (
            <History resource={resource} property={field} value={value} show={(version) => <Value value={version} />} />
          )}
        </Opener>
        {may(value, "D") && !(field.required && values.length === 1) && (
          <Opener icon="remove" label={`Delete ${field.label}`} title="Delete this value?">
            {(done) => (
              <Form
                submit="Delete"
                danger
                onSubmit={(fields) => remove(value, fields("reason")).then(done)}
                onCancel={done}
              >
                <blockquote>
                  <Value value={value} />
                </blockquote>
                <Input label="Reason (optional)" name="reason" />
              </Form>
            )}
          </Opener>
        )}
      </span>
    </div>
  ));
  if (form) rows.splice(place < 0 ? rows.length : place, 1, form);
  return (
    <div class="property">
      <dt title={field.comment}>{field.label}</dt>
      <dd>
        {rows}
        {!edited && may(resource, "M") && isEditable(field) && !(field.single && values.length) && (
          <button type="button" class="plain add" aria-label={`Add ${field.label}`} onClick={() => setEdited({})}>
            + Add
          </button>
        )}
      </dd>
    </div>
  );
}

export function Properties({ resource, fields, reload }: Props & { fields: Field[] }): JSX.Element {
  const change = useUser() ? reload : undefined;
  const shown = fields.filter((it) => all(resource, it.key).length || (change && allows(resource, "M")));
  return (
    <dl class="properties">
      {shown.map((it) => (
        <Values key={iriOf(resource) + it.iri} resource={resource} field={it} reload={change} />
      ))}
    </dl>
  );
}
