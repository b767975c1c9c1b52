/** The inputs for a text in several languages. */

import type { JSX } from "preact";
import { LANGUAGES, type Texts } from "../api/admin";
import { type Fields, Labelled } from "../ui/controls";
import { useUser } from "../ui/hooks";

interface Props {
  label: string;
  name: string;
  texts: Texts;
  rows?: number;
}

/** The languages that have a text come first. Without any, the user's does. */
export function TextsInput({ label, name, texts, rows = 1 }: Props): JSX.Element {
  const own = useUser()?.lang ?? "en";
  const present = texts.length ? texts.map((it) => it.language ?? "") : [own];
  const input = (language: string): JSX.Element => (
    <Labelled
      key={language}
      label={
        language
          ? `${label} (${Object.entries(LANGUAGES).find(([code]) => code === language)?.[1] ?? language})`
          : label
      }
    >
      <textarea
        name={name}
        rows={rows}
        dir="auto"
        defaultValue={texts.find((it) => (it.language ?? "") === language)?.value}
      />
      <input type="hidden" name={`${name}-language`} value={language} />
    </Labelled>
  );
  return (
    <>
      {present.map(input)}
      <details>
        <summary>{label} in other languages</summary>
        {Object.keys(LANGUAGES)
          .filter((it) => !present.includes(it))
          .map(input)}
      </details>
    </>
  );
}

export function textsOf(fields: Fields, name: string): Texts {
  const languages = fields.all(`${name}-language`);
  return fields
    .all(name)
    .map((value, at) => ({ value: value.trim(), language: languages[at] || undefined }))
    .filter((it) => it.value);
}
