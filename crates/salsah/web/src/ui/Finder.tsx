/** A field that suggests resources by their labels while one types. */

import type { JSX } from "preact";
import { useEffect, useId, useState } from "preact/hooks";
import { type Suggestion, suggest } from "../api/search";

interface Props {
  label: string;
  placeholder: string;
  /** The class of what is suggested. */
  type?: string;
  initial?: string;
  /** Whether what is typed means nothing unless a suggestion is chosen. */
  mustChoose?: boolean;
  required?: boolean;
  onChoose: (chosen: Suggestion) => void;
}

const PAUSE = 120;

export function Finder({ label, placeholder, type, initial = "", mustChoose, required, onChoose }: Props): JSX.Element {
  const id = useId();
  const [typed, setTyped] = useState(initial);
  const [isOpen, setOpen] = useState(false);
  const [found, setFound] = useState<Suggestion[] | Error>();
  const [active, setActive] = useState(-1);
  const options = Array.isArray(found) && isOpen ? found : [];

  useEffect(() => {
    let isCurrent = true;
    const ask = async (): Promise<void> => {
      const answer = /[\p{L}\p{N}]/u.test(typed)
        ? await suggest(typed, type).catch((error: Error) => error)
        : undefined;
      if (isCurrent) setFound(answer);
      if (isCurrent) setActive(mustChoose ? 0 : -1);
    };
    const timer = isOpen ? setTimeout(ask, PAUSE) : undefined;
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [typed, type, isOpen, mustChoose]);

  const choose = (chosen: Suggestion): void => {
    setOpen(false);
    setTyped("");
    onChoose(chosen);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const chosen = options[active];
    if (step) setActive(Math.max(-1, Math.min(options.length - 1, active + step)));
    else if (event.key === "Enter" && chosen) choose(chosen);
    if (step || event.key === "Enter" || event.key === "Escape") setOpen(Boolean(step));
    if (step || (event.key === "Enter" && chosen) || (event.key === "Escape" && options.length)) event.preventDefault();
  };
  const remark =
    found instanceof Error ? found.message : mustChoose && found?.length === 0 && "No label has these words.";
  return (
    <div class="finder">
      <input
        name={mustChoose ? undefined : "q"}
        role="combobox"
        dir="auto"
        autocomplete="off"
        aria-label={label}
        aria-expanded={options.length > 0}
        aria-controls={id}
        aria-autocomplete="list"
        aria-activedescendant={options[active] ? `${id}-${active}` : undefined}
        placeholder={placeholder}
        value={typed}
        required={required}
        ref={(input) => input?.setCustomValidity(mustChoose && typed ? "Choose one of the suggestions." : "")}
        onInput={(event) => {
          setTyped(event.currentTarget.value);
          setOpen(true);
        }}
        onBlur={() => setOpen(false)}
        onKeyDown={onKeyDown}
      />
      <div id={id} class="suggestions" role="listbox" aria-label="Suggestions" hidden={!options.length}>
        {options.map((option, at) => (
          <div
            key={option.iri}
            id={`${id}-${at}`}
            role="option"
            tabIndex={-1}
            aria-selected={at === active}
            onMouseDown={(event) => {
              event.preventDefault();
              choose(option);
            }}
          >
            {option.label}
          </div>
        ))}
      </div>
      {isOpen && remark && (
        <p class="suggestions remark" role="status">
          {remark}
        </p>
      )}
    </div>
  );
}
