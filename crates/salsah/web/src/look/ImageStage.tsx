/** An image with its regions, and the form that makes one from a drawn shape. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { mayCreate, type Project } from "../api/admin";
import { all, iriOf, labelOf, type Node, one, text } from "../api/graph";
import { allows, around, create, freshIri, linkTo } from "../api/resources";
import { Dialog, type Fields, Form, Icon, Input, Labelled } from "../ui/controls";
import { useLoad, useUser } from "../ui/hooks";
import { Await, toLogin } from "../ui/states";
import { type Geometry, geometryOf } from "./shapes";
import { ResourceLink, Value } from "./Value";
import type { Mark } from "./Viewer";

const USUAL_COLOR = "#e0452b";
const MAX_REGION_PAGES = 40;

export function Restricted({ children }: { children: string }): JSX.Element {
  return (
    <p class="notice restricted">
      <Icon name="lock" /> <strong>Restricted view.</strong> {children} {!useUser() && <a href={toLogin()}>Log in</a>}
    </p>
  );
}

function RegionForm({
  image,
  project,
  geometry,
  onDone,
}: {
  image: Node;
  project: Project;
  geometry: Geometry;
  onDone: () => void;
}): JSX.Element {
  const [iri] = useState(() => freshIri(project));
  const save = async (fields: Fields): Promise<void> => {
    const [comment, color] = [fields("comment").trim(), fields("color")];
    await create(
      iri,
      "k:Region",
      fields("label").trim() || [...comment.replace(/\s+/g, " ")].slice(0, 60).join(""),
      project,
      {
        "k:isRegionOfValue": linkTo(iriOf(image)),
        "k:hasColor": { "@type": "k:ColorValue", "k:colorValueAsColor": color },
        "k:hasGeometry": {
          "@type": "k:GeomValue",
          "k:geometryValueAsGeometry": JSON.stringify({
            status: "active",
            lineColor: color,
            lineWidth: 2,
            ...geometry,
          }),
        },
        "k:hasComment": { "@type": "k:TextValue", "k:valueAsString": comment },
      },
    );
    onDone();
  };
  return (
    <Dialog title="New region" onClose={onDone}>
      <Form submit="Save" onSubmit={save} onCancel={onDone}>
        <Labelled label="Comment">
          <textarea name="comment" rows={3} dir="auto" required />
        </Labelled>
        <div class="row">
          <Input label="Label (optional)" name="label" />
          <Input label="Colour" name="color" type="color" defaultValue={USUAL_COLOR} />
        </div>
      </Form>
    </Dialog>
  );
}

interface Props {
  image: Node;
  file: Node;
  base: string;
  project: Project | undefined;
  /** The region that the page is about. */
  region?: Node | undefined;
  isPast: boolean;
}

const colorOf = (region: Node): string => text(one(region, "k:hasColor"), "k:colorValueAsColor") || USUAL_COLOR;

export function ImageStage({ image, file, base, project, region, isPast }: Props): JSX.Element {
  const user = useUser();
  const regions = useLoad([iriOf(image), region], () =>
    around("searchIncomingRegions", iriOf(image), MAX_REGION_PAGES),
  );
  const [drawn, setDrawn] = useState<Geometry>();
  const [pointed, setPointed] = useState<string>();
  const listed = regions.value?.nodes ?? [];
  const marks = listed.flatMap((it): Mark[] =>
    all(it, "k:hasGeometry")
      .flatMap((value) => geometryOf(value) ?? [])
      .map((geometry) => ({
        geometry,
        color: colorOf(it),
        label: labelOf(it),
        isChosen: iriOf(it) === (pointed ?? iriOf(region)),
      })),
  );
  if (drawn) marks.push({ geometry: drawn, color: USUAL_COLOR, label: "", isChosen: true });
  const onDrawn = (geometry: Geometry): void => {
    if (document.fullscreenElement) void document.exitFullscreen();
    setDrawn(geometry);
  };
  const canDraw = project && !isPast && mayCreate(user, project, "http://www.knora.org/ontology/knora-base#Region");
  const point = (iri?: string) => () => setPointed(iri);
  return (
    <>
      <div class="stage">
        <Await of={useLoad("viewer", () => import("./Viewer"))}>
          {({ Viewer }) => (
            <Viewer base={base} label={labelOf(image)} marks={marks} onDrawn={canDraw ? onDrawn : undefined}>
              {!allows(file, "V") && <Restricted>You see this image reduced or watermarked.</Restricted>}
            </Viewer>
          )}
        </Await>
      </div>
      {drawn && project && (
        <RegionForm
          image={image}
          project={project}
          geometry={drawn}
          onDone={() => void regions.reload().then(() => setDrawn(undefined))}
        />
      )}
      {listed.length > 0 && (
        <section class="below-stage">
          <h2>Regions</h2>
          <ul class="regions">
            {listed.map((it) => (
              <li
                key={iriOf(it)}
                style={{ borderColor: colorOf(it) }}
                onMouseEnter={point(iriOf(it))}
                onMouseLeave={point()}
                onFocusIn={point(iriOf(it))}
                onFocusOut={point()}
              >
                <ResourceLink to={it} />
                {all(it, "k:hasComment")
                  .filter((comment) => text(comment, "k:valueAsString") !== labelOf(it))
                  .map((comment) => (
                    <Value key={iriOf(comment)} value={comment} />
                  ))}
              </li>
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
