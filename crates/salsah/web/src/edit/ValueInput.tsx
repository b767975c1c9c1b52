/** The input for a value of any type, as its property's GUI element asks. */

import type { JSX } from "preact";
import { useId, useState } from "preact/hooks";
import { iriOf, labelOf, type Node, one, read, ref, text, typed } from "../api/graph";
import { enc } from "../api/http";
import { choicesOf, type Property } from "../api/ontology";
import { linkTo } from "../api/resources";
import { IconButton, Options } from "../ui/controls";
import { Finder } from "../ui/Finder";
import { useLoad } from "../ui/hooks";
import { Await } from "../ui/states";
import { CALENDARS, DATE_PATTERN, dateOf, typedEnds } from "./dates";
import { TextInput } from "./TextInput";

export interface InputProps {
  property: Property;
  initial: Node | undefined;
  required: boolean;
  /** Gets `undefined` while the input is empty. */
  onChange: (value: Node | undefined) => void;
}

type Attributes = JSX.InputHTMLAttributes<HTMLInputElement>;

const NUMBER = String.raw`\s*[+\-]?(\d+[.,]?\d*|[.,]\d+)\s*`;
const decimal = (typedText: string): Node => typed("decimal", typedText.trim().replace(",", "."));
const valueNode = (type: string, member: string, content: unknown): Node => ({
  "@type": type,
  [`k:${member}`]: content,
});

/** The values that are one line: their member, how that is typed, and the attributes of the input. */
const LINES: Record<string, [string, (typed: string) => unknown, Attributes]> = {
  "k:IntValue": ["intValueAsInt", (it) => typed("integer", String(Number(it))), { type: "number", step: 1 }],
  "k:DecimalValue": [
    "decimalValueAsDecimal",
    decimal,
    { pattern: NUMBER, inputMode: "decimal", title: "A number, such as 2.5" },
  ],
  "k:UriValue": ["uriValueAsUri", (it) => typed("anyURI", it.trim()), { type: "url", placeholder: "https://" }],
  "k:GeonameValue": [
    "geonameValueAsGeonameCode",
    (it) => it.trim(),
    { pattern: String.raw`\s*\d+\s*`, placeholder: "The number of the place in GeoNames" },
  ],
  "k:GeomValue": ["geometryValueAsGeometry", (it) => it, { placeholder: "A geometry in JSON" }],
};

function LineInput({ property, initial, required, onChange }: InputProps): JSX.Element {
  const [member, convert, own] = LINES[property.object] ?? ["valueAsString", String, {}];
  const [shown, setShown] = useState(text(initial, `k:${member}`));
  const { min, max } = property.attributes;
  const numeric = /^(Slider|Spinbox)$/.test(property.element) && {
    type: "number",
    step: property.object === "k:IntValue" ? 1 : "any",
    min,
    max,
  };
  const onInput = ({ currentTarget: { value } }: JSX.TargetedInputEvent<HTMLInputElement>): void => {
    setShown(value);
    onChange(value.trim() ? valueNode(property.object, member, convert(value)) : undefined);
  };
  return (
    <div class="row">
      {property.element === "Slider" && (
        <input
          {...numeric}
          type="range"
          aria-label={`${property.label}, as a slider`}
          value={shown}
          onInput={onInput}
        />
      )}
      <input {...own} {...numeric} aria-label={property.label} required={required} value={shown} onInput={onInput} />
    </div>
  );
}

/** Several texts that make one value. Returns them, and the attributes of the input for each. */
function useParts(initial: string[], build: (parts: string[]) => void) {
  const [parts, setParts] = useState(initial);
  const bind = (at: number) => ({
    value: parts[at] ?? "",
    onInput: (event: { currentTarget: { value: string } }): void => {
      const changed = Object.assign([...parts], { [at]: event.currentTarget.value });
      setParts(changed);
      build(changed);
    },
  });
  return [parts, bind] as const;
}

function DateInput({ property: { label }, initial, required, onChange }: InputProps): JSX.Element {
  const [parts, bind] = useParts(
    [text(initial, "k:dateValueHasCalendar") || "GREGORIAN", ...typedEnds(initial)],
    ([calendar = "", start = "", end = ""]) => onChange(start.trim() ? dateOf(calendar, start, end) : undefined),
  );
  const shape = { pattern: DATE_PATTERN, title: "A year, month or day, such as 1492, 1492-10 or 44-03-15 BCE" };
  return (
    <div class="row">
      <input
        {...shape}
        {...bind(1)}
        aria-label={label}
        placeholder="1492-10-12, or 1492"
        required={required || Boolean(parts[2])}
      />
      <input {...shape} {...bind(2)} aria-label={`${label}, end of a period`} placeholder="to (optional)" />
      <select {...bind(0)} aria-label={`${label}, calendar`}>
        <Options of={Object.entries(CALENDARS)} />
      </select>
    </div>
  );
}

function TimeInput({ property, initial, required, onChange }: InputProps): JSX.Element {
  const moment = new Date(text(initial, "k:timeValueAsTimeStamp"));
  const local = initial
    ? new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 19)
    : "";
  const [, bind] = useParts([local], ([value]) =>
    onChange(
      value
        ? valueNode("k:TimeValue", "timeValueAsTimeStamp", typed("dateTimeStamp", new Date(value).toISOString()))
        : undefined,
    ),
  );
  return (
    <input
      {...bind(0)}
      type="datetime-local"
      step={1}
      max="9999-12-31T23:59:59"
      aria-label={property.label}
      required={required}
    />
  );
}

function IntervalInput({ property: { label }, initial, required, onChange }: InputProps): JSX.Element {
  const [parts, bind] = useParts(
    ["Start", "End"].map((it) => text(initial, `k:intervalValueHas${it}`)),
    ([start = "", end = ""]) =>
      onChange(
        start && end
          ? {
              ...valueNode("k:IntervalValue", "intervalValueHasStart", decimal(start)),
              "k:intervalValueHasEnd": decimal(end),
            }
          : undefined,
      ),
  );
  const shape = { pattern: NUMBER, inputMode: "decimal", required: required || parts.some(Boolean) };
  return (
    <div class="row">
      <input {...shape} {...bind(0)} aria-label={`${label}, from`} placeholder="from, in seconds" />
      <input {...shape} {...bind(1)} aria-label={`${label}, to`} placeholder="to, in seconds" />
    </div>
  );
}

export const SYSTEMS: Record<string, string> = {
  "OGC/1.3/CRS84": "WGS 84",
  "EPSG/0/2056": "Swiss LV95",
  "EPSG/0/21781": "Swiss LV03",
};

/** The reference system, x and y of a point. */
export const pointOf = (value: Node | undefined): string[] =>
  /crs\/(.*)> POINT\((\S+) (\S+)\)/.exec(text(value, "k:geolocationValueAsGeolocation"))?.slice(1) ?? ["OGC/1.3/CRS84"];

function PointInput({ property: { label }, initial, required, onChange }: InputProps): JSX.Element {
  const [parts, bind] = useParts(pointOf(initial), ([system, x, y]) => {
    const point = `<http://www.opengis.net/def/crs/${system}> POINT(${[x, y].map((it) => it?.trim().replace(",", ".")).join(" ")})`;
    onChange(x && y ? valueNode("k:GeolocationValue", "geolocationValueAsGeolocation", point) : undefined);
  });
  const axes = parts[0]?.startsWith("OGC") ? ["longitude", "latitude"] : ["easting", "northing"];
  return (
    <div class="row">
      {axes.map((axis, at) => (
        <input
          key={axis}
          {...bind(at + 1)}
          pattern={NUMBER}
          aria-label={`${label}, ${axis}`}
          placeholder={axis}
          required={required || parts.slice(1).some(Boolean)}
        />
      ))}
      <select {...bind(0)} aria-label={`${label}, reference system`}>
        <Options of={Object.entries(SYSTEMS)} />
      </select>
    </div>
  );
}

function BooleanInput({ property, initial, required, onChange }: InputProps): JSX.Element {
  const [, bind] = useParts([text(initial, "k:booleanValueAsBoolean")], ([value]) =>
    onChange(value ? valueNode("k:BooleanValue", "booleanValueAsBoolean", value === "true") : undefined),
  );
  // A box that is not ticked could not tell "no" from "not known".
  return (
    <select {...bind(0)} aria-label={property.label} required={required}>
      <Options
        of={[
          ["", "Not stated"],
          ["true", "Yes"],
          ["false", "No"],
        ]}
      />
    </select>
  );
}

function ColorInput({ property: { label }, initial, required, onChange }: InputProps): JSX.Element {
  const [[color = ""], bind] = useParts([text(initial, "k:colorValueAsColor")], ([value]) =>
    onChange(value ? valueNode("k:ColorValue", "colorValueAsColor", value) : undefined),
  );
  return (
    <div class="row">
      <input
        {...bind(0)}
        type="color"
        aria-label={`${label}, picker`}
        value={/^#[\da-f]{6}$/i.test(color) ? color : "#ffffff"}
      />
      <input
        {...bind(0)}
        pattern="#([\da-fA-F]{3}){1,2}"
        placeholder="#3f7fbf"
        aria-label={label}
        required={required}
      />
    </div>
  );
}

function ListInput({ property, initial, required, onChange }: InputProps): JSX.Element {
  const [name, list] = [useId(), property.attributes.hlist ?? ""];
  const [[chosen], bind] = useParts([text(initial, "k:listValueAsListNode")], ([node]) =>
    onChange(node ? valueNode("k:ListValue", "listValueAsListNode", ref(node)) : undefined),
  );
  return (
    <Await of={useLoad(list, () => choicesOf(list))}>
      {(choices) => {
        const options = choices.map(({ iri, path }) => [iri, path.join(" › ")] as const);
        if (property.element !== "Radio") {
          return (
            <select {...bind(0)} aria-label={property.label} required={required}>
              <Options of={[["", "Not stated"], ...options]} />
            </select>
          );
        }
        return (
          <div class="row" role="radiogroup" aria-label={property.label}>
            {[...options, ...(required ? [] : [["", "Not stated"]])].map(([iri, label]) => (
              <label key={iri} class="check">
                <input {...bind(0)} type="radio" name={name} value={iri} checked={iri === chosen} required={required} />{" "}
                {label}
              </label>
            ))}
          </div>
        );
      }}
    </Await>
  );
}

/** For a link, and for the region of a region preview. */
function TargetInput({ property, initial, required, onChange }: InputProps): JSX.Element {
  const given = ["k:linkValueHasTarget", "k:linkValueHasTargetIri", "k:isRegionPreviewOf"]
    .map((it) => iriOf(one(initial, it)))
    .find(Boolean);
  const [iri, setIri] = useState(given ?? "");
  const target = useLoad(iri, async () => (iri ? read(`/v2/resourcespreview/${enc(iri)}`) : {}));
  const choose = (chosen: string): void => {
    setIri(chosen);
    onChange(
      chosen
        ? property.isLink
          ? linkTo(chosen)
          : valueNode("k:RegionPreviewValue", "isRegionPreviewOf", ref(chosen))
        : undefined,
    );
  };
  const type = property.isLink ? property.object : "k:Region";
  return iri ? (
    <div class="chosen">
      <bdi>{labelOf(target.value) || (target.error ? iri : "…")}</bdi>
      <IconButton icon="close" label={`Choose another for ${property.label}`} onClick={() => choose("")} />
    </div>
  ) : (
    <Finder
      label={property.label}
      placeholder="Type its label"
      type={type}
      mustChoose
      required={required}
      onChoose={(it) => choose(it.iri)}
    />
  );
}

const INPUTS: Record<string, (props: InputProps) => JSX.Element> = {
  ...Object.fromEntries(Object.keys(LINES).map((type) => [type, LineInput])),
  "k:TextValue": TextInput,
  "k:DateValue": DateInput,
  "k:TimeValue": TimeInput,
  "k:IntervalValue": IntervalInput,
  "k:GeolocationValue": PointInput,
  "k:BooleanValue": BooleanInput,
  "k:ColorValue": ColorInput,
  "k:ListValue": ListInput,
  "k:RegionPreviewValue": TargetInput,
};

export const isEditable = (property: Property): boolean => property.isLink || property.object in INPUTS;

export function ValueInput(props: InputProps): JSX.Element {
  const Input = props.property.isLink ? TargetInput : INPUTS[props.property.object];
  return (
    <div class="value-input">
      {Input ? <Input {...props} /> : <p class="quiet">Values of this type are written through the API.</p>}
    </div>
  );
}
