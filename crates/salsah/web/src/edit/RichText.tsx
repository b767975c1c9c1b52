/** The editor for marked-up text. It is loaded when it is first needed. */

import { type ChainedCommands, Editor } from "@tiptap/core";
import { Subscript } from "@tiptap/extension-subscript";
import { Superscript } from "@tiptap/extension-superscript";
import { StarterKit } from "@tiptap/starter-kit";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Finder } from "../ui/Finder";

/** The name of each button, what it shows, what it stands for in the editor, and what it does. */
const TOOLS: [string, string, string, (chain: ChainedCommands) => ChainedCommands][] = [
  ["Bold", "B", "bold", (it) => it.toggleBold()],
  ["Italic", "I", "italic", (it) => it.toggleItalic()],
  ["Underline", "U", "underline", (it) => it.toggleUnderline()],
  ["Strike through", "S", "strike", (it) => it.toggleStrike()],
  ["Subscript", "x₂", "subscript", (it) => it.toggleSubscript()],
  ["Superscript", "x²", "superscript", (it) => it.toggleSuperscript()],
  ["Heading", "H", "heading", (it) => it.toggleHeading({ level: 2 })],
  ["Quotation", "“”", "blockquote", (it) => it.toggleBlockquote()],
  ["Bulleted list", "•", "bulletList", (it) => it.toggleBulletList()],
  ["Numbered list", "1.", "orderedList", (it) => it.toggleOrderedList()],
];

function Linker({ editor, onDone }: { editor: Editor; onDone: () => void }): JSX.Element {
  const [address, setAddress] = useState("");
  const link = (attrs: { href: string; class: string | null }, words: string): void => {
    const chain = editor.chain().focus();
    if (editor.state.selection.empty)
      chain.insertContent({ type: "text", text: words, marks: [{ type: "link", attrs }] }).run();
    else chain.setLink(attrs).run();
    onDone();
  };
  const isAddress = /^https?:\/\/\S+$/.test(address);
  return (
    <div class="row linker">
      <Finder
        label="Link to a resource"
        placeholder="A resource, by its label"
        mustChoose
        onChoose={(it) => link({ href: it.iri, class: "salsah-link" }, it.label)}
      />
      <input
        aria-label="Link to a web address"
        placeholder="or https://…"
        value={address}
        onInput={(event) => setAddress(event.currentTarget.value.trim())}
      />
      <button type="button" disabled={!isAddress} onClick={() => link({ href: address, class: null }, address)}>
        Link
      </button>
    </div>
  );
}

/** `onChange` gets the HTML, which is empty while there is no text. */
export function RichText({
  label,
  html,
  onChange,
}: {
  label: string;
  html: string;
  onChange: (html: string) => void;
}): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef({ label, html, onChange });
  latest.current = { label, html, onChange };
  const [editor, setEditor] = useState<Editor>();
  const [, setState] = useState<unknown>();
  const [isLinking, setLinking] = useState(false);

  useLayoutEffect(() => {
    const made = new Editor({
      element: host.current,
      extensions: [
        StarterKit.configure({ codeBlock: false, trailingNode: false, link: { openOnClick: false, autolink: false } }),
        Subscript,
        Superscript,
      ],
      content: latest.current.html,
      editorProps: {
        attributes: {
          role: "textbox",
          "aria-multiline": "true",
          "aria-label": latest.current.label,
          class: "prose",
          dir: "auto",
        },
      },
      onUpdate: ({ editor }) => latest.current.onChange(editor.getText().trim() ? editor.getHTML() : ""),
      onTransaction: ({ editor }) => setState(editor.state),
    });
    setEditor(made);
    // The form of one value has had to open without it.
    if (host.current?.closest(".value-form")) made.commands.focus("end");
    return () => made.destroy();
  }, []);

  const toggleLink = (): unknown =>
    editor?.isActive("link") ? editor.chain().focus().unsetLink().run() : setLinking(!isLinking);
  return (
    <div class="richtext">
      <div class="tools" role="toolbar" aria-label={`Formatting of ${label}`}>
        {TOOLS.map(([name, sign, mark, apply]) => (
          <button
            key={name}
            type="button"
            class={mark}
            aria-label={name}
            title={name}
            aria-pressed={editor?.isActive(mark)}
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => editor && apply(editor.chain().focus()).run()}
          >
            {sign}
          </button>
        ))}
        <button type="button" aria-pressed={isLinking || editor?.isActive("link")} onClick={toggleLink}>
          Link
        </button>
      </div>
      {editor && isLinking && <Linker editor={editor} onDone={() => setLinking(false)} />}
      <div ref={host} />
    </div>
  );
}
