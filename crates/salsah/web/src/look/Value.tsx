/** A value of any type, for reading. */

import type { ComponentChildren, JSX } from "preact";
import { iriOf, labelOf, type Node, one, text } from "../api/graph";
import { MEDIA } from "../api/http";
import { pathOf } from "../api/ontology";
import { typeOf } from "../api/resources";
import { clock, dateInWords, momentInWords } from "../edit/dates";
import { pointOf, SYSTEMS } from "../edit/ValueInput";
import { Picture } from "../find/Cards";
import { useLoad } from "../ui/hooks";
import { toResource } from "../ui/router";
import { isWebAddress, Markup } from "./Markup";
import { geometryOf } from "./shapes";

export const Outside = ({ href, children }: { href: string; children?: ComponentChildren }): JSX.Element =>
  isWebAddress(href) ? (
    <a href={href} rel="noopener noreferrer">
      {children ?? href}
    </a>
  ) : (
    <span>{children ?? href}</span>
  );

export const ResourceLink = ({ to }: { to: Node }): JSX.Element => (
  <a href={toResource(iriOf(to))} dir="auto">
    {labelOf(to)}
  </a>
);

function ListPath({ node }: { node: string }): JSX.Element {
  const { value, error } = useLoad(node, () => pathOf(node));
  return <>{value?.join(" › ") ?? (error ? node : "…")}</>;
}

function content(value: Node): ComponentChildren {
  const member = (name: string): string => text(value, `k:${name}`);
  switch (typeOf(value)) {
    case "k:TextValue": {
      const lang = member("textValueHasLanguage");
      const xml = member("textValueAsXml");
      return xml ? (
        <Markup xml={xml} lang={lang} />
      ) : (
        <p class="lines" lang={lang || undefined} dir="auto">
          {member("valueAsString")}
        </p>
      );
    }
    case "k:IntValue":
      return member("intValueAsInt");
    case "k:DecimalValue":
      return member("decimalValueAsDecimal");
    case "k:BooleanValue":
      return member("booleanValueAsBoolean") === "true" ? "Yes" : "No";
    case "k:DateValue":
      return dateInWords(value);
    case "k:TimeValue":
      return <time dateTime={member("timeValueAsTimeStamp")}>{momentInWords(member("timeValueAsTimeStamp"))}</time>;
    case "k:IntervalValue":
      return `${clock(Number(member("intervalValueHasStart")))} – ${clock(Number(member("intervalValueHasEnd")))}`;
    case "k:UriValue":
      return <Outside href={member("uriValueAsUri")} />;
    case "k:ColorValue":
      return (
        <>
          <span class="swatch" style={{ backgroundColor: member("colorValueAsColor") }} /> {member("colorValueAsColor")}
        </>
      );
    case "k:GeonameValue":
      return (
        <Outside href={`https://www.geonames.org/${encodeURIComponent(member("geonameValueAsGeonameCode"))}`}>
          GeoNames {member("geonameValueAsGeonameCode")}
        </Outside>
      );
    case "k:GeolocationValue": {
      const [system = "", x, y] = pointOf(value);
      return system.startsWith("OGC") ? `Latitude ${y}, longitude ${x}` : `${x} / ${y} (${SYSTEMS[system]})`;
    }
    case "k:GeomValue":
      return <span class="capitalised">{geometryOf(value)?.type ?? "A shape"}</span>;
    case "k:ListValue":
      return <ListPath node={member("listValueAsListNode")} />;
    case "k:LinkValue": {
      const target = one(value, "k:linkValueHasTarget");
      return target ? <ResourceLink to={target} /> : <span class="quiet">A deleted resource</span>;
    }
    case "k:RegionPreviewValue": {
      const [region = {}, url] = [one(value, "k:isRegionPreviewOf"), member("hasPreviewUrl")];
      const src = url.startsWith(`${MEDIA}/`) ? url.replace("/max/", "/!480,480/") : undefined;
      return (
        <a class="detail" href={toResource(iriOf(region))}>
          <Picture src={src} /> {labelOf(region) || "A deleted region"}
        </a>
      );
    }
    case "k:ExternalResValue":
      return `${member("extResProvider")}: ${member("extResId")}`;
    default:
      return member("valueAsString");
  }
}

export function Value({ value }: { value: Node }): JSX.Element {
  const comment = text(value, "k:valueHasComment");
  return (
    <div class="value">
      {content(value)}
      {comment && (
        <p class="comment lines" dir="auto">
          {comment}
        </p>
      )}
    </div>
  );
}
