/** A search by the values of properties, in a form that is made from the ontology. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Node, text } from "../api/graph";
import { type Class, classesOf, type Property } from "../api/ontology";
import { linkTo } from "../api/resources";
import type { Criterion } from "../api/search";
import { dateNode, dateSyntax } from "../edit/dates";
import { ValueInput } from "../edit/ValueInput";
import { Form, IconButton, Labelled, Options } from "../ui/controls";
import { useLoad, useTitle } from "../ui/hooks";
import { navigate, to } from "../ui/router";
import { Empty, Problem } from "../ui/states";
import { ProjectChoice, Results } from "./Results";

const ORDERED = {
  EQ: "is",
  "!EQ": "is not",
  LT: "is less than",
  LT_EQ: "is at most",
  GT: "is more than",
  GT_EQ: "is at least",
};
const IN_TIME = {
  EQ: "falls in",
  "!EQ": "lies outside",
  LT: "is before",
  LT_EQ: "is no later than",
  GT: "is after",
  GT_EQ: "is no earlier than",
};

interface Kind {
  operators: Record<string, string>;
  /** Between the text that the search takes and the value that an input edits. */
  toText: (node: Node) => string;
  toNode: (text: string) => Node;
}

const simple = (operators: Kind["operators"], member: string): Kind => ({
  operators,
  toText: (node) => text(node, member),
  toNode: (value) => ({ [member]: value }),
});

const KINDS: Record<string, Kind> = {
  "k:TextValue": simple(
    { MATCH_BOOLEAN: "has the words", EQ: "is exactly", "!EQ": "is not", LIKE: "matches the pattern" },
    "k:valueAsString",
  ),
  "k:IntValue": simple(ORDERED, "k:intValueAsInt"),
  "k:DecimalValue": simple(ORDERED, "k:decimalValueAsDecimal"),
  "k:TimeValue": simple(IN_TIME, "k:timeValueAsTimeStamp"),
  "k:ColorValue": simple({ EQ: "is" }, "k:colorValueAsColor"),
  "k:ListValue": simple({ EQ: "is, or is below" }, "k:listValueAsListNode"),
  "k:DateValue": { operators: IN_TIME, toText: dateSyntax, toNode: dateNode },
};
const LINK: Kind = { ...simple({ EQ: "is" }, "k:linkValueHasTargetIri"), toNode: linkTo };

const kindOf = (property: Property): Kind | undefined => (property.isLink ? LINK : KINDS[property.object]);

function propertiesOf(classes: Class[]): Property[] {
  const all = new Map(classes.flatMap((it) => it.fields).map((field) => [field.iri, field]));
  const found = [...all.values()].filter(kindOf);
  return classes.length > 1 ? found.sort((a, b) => a.label.localeCompare(b.label)) : found;
}

type Row = Criterion & { key: number };

function CriterionRow({
  row,
  properties,
  onChange,
}: {
  row: Row;
  properties: Property[];
  onChange: (row?: Row) => void;
}): JSX.Element {
  const property = properties.find((it) => it.iri === row.property);
  const kind = property && kindOf(property);
  const choose = (iri: string): void => {
    const operators = properties
      .filter((it) => it.iri === iri)
      .flatMap((it) => Object.keys(kindOf(it)?.operators ?? {}));
    onChange({ ...row, property: iri, operator: operators[0] ?? "", value: "" });
  };
  return (
    <div class="criterion">
      <select aria-label="Property" required onChange={(event) => choose(event.currentTarget.value)}>
        <Options
          of={[["", "Choose a property"], ...properties.map((it) => [it.iri, it.label] as const)]}
          chosen={row.property}
        />
      </select>
      {kind && (
        <select aria-label="Comparison" onChange={(event) => onChange({ ...row, operator: event.currentTarget.value })}>
          <Options of={Object.entries({ ...kind.operators, EXISTS: "has any value" })} chosen={row.operator} />
        </select>
      )}
      {property && kind && row.operator !== "EXISTS" && (
        <ValueInput
          key={property.iri}
          property={{ ...property, element: "", attributes: { hlist: property.attributes.hlist ?? "" } }}
          initial={row.value ? kind.toNode(row.value) : undefined}
          required
          onChange={(node) => onChange({ ...row, value: node ? kind.toText(node) : "" })}
        />
      )}
      <IconButton icon="close" label="Remove this condition" onClick={() => onChange()} />
    </div>
  );
}

export function ExtendedSearch({ query }: { query: URLSearchParams }): JSX.Element {
  const column = (name: string, at: number): string => query.getAll(name)[at] ?? "";
  const asked = query
    .getAll("p")
    .map((property, at) => ({ key: at, property, operator: column("o", at), value: column("v", at) }));
  const [project, setProject] = useState(query.get("project") ?? "");
  const [type, setType] = useState(query.get("type") ?? "");
  const [rows, setRows] = useState<Row[]>(asked);
  const { value: classes = [], error } = useLoad(project, () => classesOf(project));
  const properties = propertiesOf(classes.filter((it) => !type || it.ancestors.has(type)));
  useTitle("Extended search");

  const submit = async (): Promise<void> =>
    navigate(
      to("extended", {
        project,
        type,
        p: rows.map((it) => it.property),
        o: rows.map((it) => it.operator),
        v: rows.map((it) => it.value),
        run: 1,
      }),
      { scroll: false },
    );
  const narrow = (project: string, type: string): void => {
    setProject(project);
    setType(type);
    setRows([]);
  };
  const wanted = { project: query.get("project") ?? "", type: query.get("type") ?? "", criteria: asked };
  return (
    <div class="page">
      <h1>Extended search</h1>
      <Form class="panel" submit="Search" onSubmit={submit}>
        <div class="row">
          <ProjectChoice chosen={project} onChoose={(iri) => narrow(iri, "")} />
          <Labelled label="Class">
            <select onChange={(event) => narrow(project, event.currentTarget.value)}>
              <Options of={[["", "Any class"], ...classes.map((it) => [it.iri, it.label] as const)]} chosen={type} />
            </select>
          </Labelled>
        </div>
        <Problem error={error} />
        {rows.map((row) => (
          <CriterionRow
            key={row.key}
            row={row}
            properties={properties}
            onChange={(changed) => setRows((all) => all.flatMap((it) => (it.key === row.key ? (changed ?? []) : it)))}
          />
        ))}
        <div>
          <button
            type="button"
            onClick={() => setRows([...rows, { key: Math.random(), property: "", operator: "", value: "" }])}
          >
            Add a condition
          </button>
        </div>
      </Form>
      {query.has("run") && (
        <Results
          wanted={wanted}
          query={query}
          empty={<Empty title="Nothing was found">A resource must meet every condition.</Empty>}
        />
      )}
    </div>
  );
}
