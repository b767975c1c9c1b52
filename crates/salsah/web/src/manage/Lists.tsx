/** A project's lists, and their nodes. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Project, pick, type Texts } from "../api/admin";
import { enc, forget, get, send } from "../api/http";
import { type Fields, Form, IconButton, type IconName, Opener } from "../ui/controls";
import { useAction, useLoad, useUser } from "../ui/hooks";
import { Await, Empty, Problem } from "../ui/states";
import { TextsInput, textsOf } from "./texts";

interface ListNode {
  id: string;
  name: string;
  labels: Texts;
  children?: ListNode[];
}

type Change = (method: string, node: ListNode | undefined, body?: object) => Promise<void>;

function LabelOpener({
  labels,
  save,
  ...opener
}: {
  label: string;
  icon?: IconName;
  labels: Texts;
  save: (labels: Texts) => Promise<void>;
}): JSX.Element {
  const submit = (fields: Fields): Promise<void> => save(textsOf(fields, "labels"));
  return (
    <Opener {...opener}>
      {(close) => (
        <Form submit="Save" onSubmit={(fields) => submit(fields).then(close)} onCancel={close}>
          <TextsInput label="Label" name="labels" texts={labels} />
        </Form>
      )}
    </Opener>
  );
}

/** Files of data name a node by its name, which is its first label. */
const named = (labels: Texts): object => ({ name: labels[0]?.value, labels });

function Branch({
  node,
  place,
  count,
  change,
}: {
  node: ListNode;
  place?: number;
  count?: number;
  change: Change;
}): JSX.Element {
  const [label, action] = [pick(node.labels, useUser()?.lang)?.value ?? node.name, useAction()];
  const [isOpen, setOpen] = useState(place === undefined);
  const children = node.children ?? [];
  const move = (position: number) => action.run(() => change("PUT", node, { position }));
  return (
    <li>
      <div class="entry">
        {children.length > 0 ? (
          <IconButton
            icon={isOpen ? "down" : "next"}
            label={`${isOpen ? "Fold" : "Unfold"} ${label}`}
            onClick={() => setOpen(!isOpen)}
          />
        ) : (
          <span class="leaf" />
        )}
        <bdi class={place === undefined ? "root" : ""}>{label}</bdi>
        <span class="actions">
          <LabelOpener
            icon="add"
            label={`Add below ${label}`}
            labels={[]}
            save={(labels) => change("POST", node, named(labels)).then(() => setOpen(true))}
          />
          <LabelOpener
            icon="edit"
            label={`Rename ${label}`}
            labels={node.labels}
            save={(labels) => change("PUT", node, { labels })}
          />
          {place !== undefined && (
            <IconButton icon="up" label={`Move ${label} up`} disabled={place === 0} onClick={() => move(place - 1)} />
          )}
          {place !== undefined && (
            <IconButton
              icon="down"
              label={`Move ${label} down`}
              disabled={place + 1 === count}
              onClick={() => move(place + 1)}
            />
          )}
          <IconButton
            icon="remove"
            label={`Remove ${label}`}
            onClick={() => confirm(`Remove “${label}” and all below it?`) && action.run(() => change("DELETE", node))}
          />
        </span>
      </div>
      <Problem error={action.error} />
      {isOpen && children.length > 0 && (
        <ul>
          {children.map((it, at) => (
            <Branch key={it.id} node={it} place={at} count={children.length} change={change} />
          ))}
        </ul>
      )}
    </li>
  );
}

export function Lists({ project }: { project: Project }): JSX.Element {
  const loading = useLoad(project.id, async () => {
    const { lists } = await get<{ lists: ListNode[] }>("/admin/lists", { projectIri: project.id });
    const whole = async (root: ListNode): Promise<ListNode> => ({
      ...root,
      children: (await get<{ list: ListNode }>(`/admin/lists/${enc(root.id)}`)).list.children ?? [],
    });
    return Promise.all(lists.map(whole));
  });
  const change: Change = async (method, node, body) => {
    await send(method, node ? `/admin/lists/${enc(node.id)}` : "/admin/lists", body);
    forget();
    await loading.reload();
  };
  return (
    <>
      <div class="page-head">
        <h2>Lists</h2>
        <LabelOpener
          label="New list"
          labels={[]}
          save={(labels) => change("POST", undefined, { projectIri: project.id, ...named(labels) })}
        />
      </div>
      <Await of={loading}>
        {(lists) =>
          lists.length ? (
            <ul class="tree">
              {lists.map((it) => (
                <Branch key={it.id} node={it} change={change} />
              ))}
            </ul>
          ) : (
            <Empty title="The project has no lists" />
          )
        }
      </Await>
    </>
  );
}
