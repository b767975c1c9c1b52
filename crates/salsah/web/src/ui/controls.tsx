/** Forms, dialogs and buttons. */

import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "./hooks";
import { Problem } from "./states";

const ICONS = {
  add: "M12 5v14M5 12h14",
  back: "M15 5l-7 7 7 7",
  circle: "M12 4a8 8 0 100 16 8 8 0 000-16z",
  close: "M6 6l12 12M18 6L6 18",
  down: "M5 9l7 7 7-7",
  edit: "M4 20l1-4L16 5l3 3L8 19zM14 7l3 3",
  file: "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
  fit: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  full: "M14 4h6v6M20 4l-7 7M10 20H4v-6M4 20l7-7",
  history: "M4 12a8 8 0 102.3-5.7L4 8.500M4 4v4.500h4.500M12 8v4l3 2",
  image: "M4 5h16v14H4zM4 16l5-5 4 4 3-3 4 4",
  less: "M5 12h14",
  lock: "M6 11h12v9H6zM8.500 11V8a3.500 3.500 0 017 0v3",
  next: "M9 5l7 7-7 7",
  play: "M8 5v14l11-7z",
  polygon: "M12 4l8 6-3 10H7L4 9z",
  rectangle: "M4 6h16v12H4z",
  remove: "M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13",
  rotate: "M20 12a8 8 0 11-2.300-5.700L20 8.500M20 4v4.500h-4.500",
  search: "M10.500 4a6.500 6.500 0 100 13 6.500 6.500 0 000-13zM15.500 15.500L20 20",
  up: "M5 15l7-7 7 7",
};

export type IconName = keyof typeof ICONS;

export const Icon = ({ name }: { name: IconName }): JSX.Element => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={ICONS[name]} />
  </svg>
);

interface IconButtonProps {
  icon: IconName;
  label: string;
  onClick: () => unknown;
  pressed?: boolean;
  disabled?: boolean;
}

export const IconButton = ({ icon, label, onClick, pressed, disabled }: IconButtonProps): JSX.Element => (
  <button
    type="button"
    class="icon-button"
    aria-label={label}
    title={label}
    aria-pressed={pressed}
    disabled={disabled}
    onClick={onClick}
  >
    <Icon name={icon} />
  </button>
);

export function Labelled({
  label,
  hint,
  children,
}: {
  label: string;
  hint?: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children
    <label class="labelled">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

type InputProps = { label: string; hint?: string } & JSX.InputHTMLAttributes<HTMLInputElement>;

export const Input = ({ label, hint, ...rest }: InputProps): JSX.Element => (
  <Labelled label={label} hint={hint}>
    <input dir="auto" {...rest} />
  </Labelled>
);

export const Check = ({ label, ...rest }: InputProps): JSX.Element => (
  <label class="check">
    <input type="checkbox" {...rest} /> {label}
  </label>
);

/** Each is a value and its label. */
export const Options = ({
  of,
  chosen,
}: {
  of: (readonly [string, string])[];
  chosen?: string | undefined;
}): JSX.Element => (
  <>
    {of.map(([value, label]) => (
      <option key={value} value={value} selected={chosen === undefined ? undefined : value === chosen}>
        {label}
      </option>
    ))}
  </>
);

/** The text of a form's field, by its name. */
export type Fields = ((name: string) => string) & { all: (name: string) => string[] };

interface FormProps {
  submit: string;
  onSubmit: (fields: Fields) => Promise<unknown>;
  onCancel?: (() => void) | undefined;
  /** What is shown after a success. */
  done?: string;
  /** Whether a success empties the fields. */
  clears?: boolean;
  class?: string;
  danger?: boolean;
  disabled?: boolean;
  children?: ComponentChildren;
}

/** A refusal is shown above the buttons, and what was typed stays. */
export function Form({
  submit,
  onSubmit,
  onCancel,
  done,
  clears,
  danger,
  disabled,
  children,
  ...rest
}: FormProps): JSX.Element {
  const action = useAction();
  const [isDone, setDone] = useState(false);
  const run = async (event: JSX.TargetedSubmitEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    event.stopPropagation();
    if (action.busy) return;
    const form = event.currentTarget;
    const data = new FormData(form);
    const fields = Object.assign((name: string) => String(data.get(name) ?? ""), {
      all: (name: string) => data.getAll(name).map(String),
    });
    const succeeded = await action.run(() => onSubmit(fields));
    setDone(succeeded);
    if (succeeded && clears) form.reset();
  };
  return (
    <form class={`form ${rest.class ?? ""}`} onSubmit={run} onInput={() => setDone(false)}>
      {children}
      <Problem error={action.error} />
      <div class="buttons">
        <button type="submit" class={danger ? "danger" : "primary"} disabled={disabled} aria-busy={action.busy}>
          {submit}
        </button>
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        {done && (
          <span class="done" role="status">
            {isDone && done}
          </span>
        )}
      </div>
    </form>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, select, textarea")?.focus();
    return () => void setTimeout(() => document.activeElement === document.body && opener?.focus());
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <div class="dialog-head">
        <h2 id={id}>{title}</h2>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </div>
      {children}
    </dialog>
  );
}

interface OpenerProps {
  /** The name of the button, which shows an `icon` in its place if there is one. */
  label: string;
  title?: string;
  icon?: IconName;
  children: (close: () => void) => ComponentChildren;
}

/** A button that opens a dialog. */
export function Opener({ label, title, icon, children }: OpenerProps): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const [open, close] = [() => setOpen(true), () => setOpen(false)];
  return (
    <>
      {icon ? (
        <IconButton icon={icon} label={label} onClick={open} />
      ) : (
        <button type="button" onClick={open}>
          {label}
        </button>
      )}
      {isOpen && (
        <Dialog title={title ?? label} onClose={close}>
          {children(close)}
        </Dialog>
      )}
    </>
  );
}

export function Tabs({
  label,
  tabs,
}: {
  label: string;
  tabs: { href: string; current: boolean; content: ComponentChildren }[];
}): JSX.Element {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(({ href, current, content }) => (
        <a key={href} href={href} data-stay aria-current={current ? "page" : undefined}>
          {content}
        </a>
      ))}
    </nav>
  );
}
