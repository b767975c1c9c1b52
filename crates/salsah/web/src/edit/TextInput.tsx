/** The inputs for a text: a line, a box, an editor, or its XML where the editor would lose markup. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Node, ref, text } from "../api/graph";
import { useLoad } from "../ui/hooks";
import { Await } from "../ui/states";
import { fitsEditor, parsed, plainToHtml, STANDARD_MAPPING, toHtml, toXml } from "./markup";
import type { InputProps } from "./ValueInput";

type Props = InputProps & { emit: (members: Node | undefined) => void };

function Plain({ property: { label, element, attributes }, initial, required, emit }: Props): JSX.Element {
  const xml = text(initial, "k:textValueAsXml");
  const [value, setValue] = useState(xml || text(initial, "k:valueAsString"));
  const onInput = ({ currentTarget: { value } }: { currentTarget: { value: string } }): void => {
    setValue(value);
    const members = xml
      ? { "k:textValueAsXml": value, "k:textValueHasMapping": initial?.["k:textValueHasMapping"] }
      : { "k:valueAsString": value };
    emit(value.trim() ? members : undefined);
  };
  const shared = { "aria-label": label, dir: "auto", required, value, onInput } as const;
  if (xml) {
    return (
      <>
        <textarea {...shared} class="source" rows={8} />
        <small>The editor would lose some of this text's markup, so here is its XML.</small>
      </>
    );
  }
  const hasLines = element === "Textarea" || text(initial, "k:valueAsString").includes("\n");
  return hasLines ? (
    <textarea {...shared} rows={Number(attributes.rows) || 4} />
  ) : (
    <input {...shared} maxLength={Number(attributes.maxlength) || undefined} />
  );
}

function Rich({ property, initial, emit }: Props): JSX.Element {
  const xml = text(initial, "k:textValueAsXml");
  const html = xml ? toHtml(parsed(xml)) : plainToHtml(text(initial, "k:valueAsString"));
  const onChange = (edited: string): void =>
    emit(edited ? { "k:textValueAsXml": toXml(edited), "k:textValueHasMapping": ref(STANDARD_MAPPING) } : undefined);
  return (
    <Await of={useLoad("editor", () => import("./RichText"))}>
      {({ RichText }) => <RichText label={property.label} html={html} onChange={onChange} />}
    </Await>
  );
}

export function TextInput(props: InputProps): JSX.Element {
  const { initial, property, onChange } = props;
  const emit = (members: Node | undefined): void =>
    onChange(
      members && { "@type": "k:TextValue", "k:textValueHasLanguage": initial?.["k:textValueHasLanguage"], ...members },
    );
  const xml = text(initial, "k:textValueAsXml");
  const isRich = xml
    ? text(initial, "k:textValueHasMapping") === STANDARD_MAPPING && fitsEditor(parsed(xml))
    : property.element === "Richtext";
  return isRich ? <Rich {...props} emit={emit} /> : <Plain {...props} emit={emit} />;
}
