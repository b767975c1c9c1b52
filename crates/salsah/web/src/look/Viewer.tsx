/** Deep zoom, with the regions of the image on top. It is loaded when it is first needed. */

import OpenSeadragon from "openseadragon";
import { type ComponentChildren, type JSX, render } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { fetched } from "../api/http";
import { IconButton } from "../ui/controls";
import { useLoad } from "../ui/hooks";
import { Await, Problem } from "../ui/states";
import { type Geometry, type Point, pathOf, type Shape, shapeWithin } from "./shapes";

export interface Mark {
  geometry: Geometry;
  color: string;
  isChosen: boolean;
  label: string;
}

interface Props {
  /** That of the IIIF image service. */
  base: string;
  label: string;
  marks: Mark[];
  /** Without it, nothing can be drawn. */
  onDrawn: ((geometry: Geometry) => void) | undefined;
  children?: ComponentChildren;
}

interface Info {
  width: number;
  height: number;
}

const HINTS: Record<Shape, string> = {
  rectangle: "Drag to draw a rectangle.",
  polygon: "Click each corner, and then the first one again.",
  circle: "Drag to draw a circle.",
};

function Marks({ marks, size }: { marks: Mark[]; size: Point }): JSX.Element {
  return (
    <svg class="marks" viewBox={`0 0 ${size.x} ${size.y}`} preserveAspectRatio="none" aria-hidden="true">
      {marks.map((it) => (
        <path
          key={it}
          d={pathOf(it.geometry, size)}
          class={it.isChosen ? "chosen" : ""}
          stroke={it.color}
          fill={it.color}
        />
      ))}
    </svg>
  );
}

function Canvas({ info, label, marks, onDrawn, children }: Props & { info: Info }): JSX.Element {
  const [frame, host] = [useRef<HTMLDivElement>(null), useRef<HTMLDivElement>(null)];
  const [layer] = useState(() => document.createElement("div"));
  const [viewer, setViewer] = useState<OpenSeadragon.Viewer>();
  const [shape, setShape] = useState<Shape>();
  const [error, setError] = useState<Error>();
  const size = { x: info.width, y: info.height };
  const finish = useRef((_: Geometry): void => {});
  finish.current = (geometry) => {
    setShape(undefined);
    onDrawn?.(geometry);
  };

  useLayoutEffect(() => {
    const made = OpenSeadragon({
      element: host.current ?? undefined,
      tileSources: [info as unknown as OpenSeadragon.TileSource],
      drawer: "canvas",
      showNavigationControl: false,
      maxZoomPixelRatio: 3,
      visibilityRatio: 0.6,
      animationTime: matchMedia("(prefers-reduced-motion)").matches ? 0 : 0.4,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
    });
    made.canvas.setAttribute("role", "application");
    made.canvas.setAttribute("aria-label", "Image. The arrow keys move it, + and - zoom, and R rotates.");
    made.addHandler("open", () => {
      made.addOverlay({ element: layer, location: made.world.getItemAt(0).getBounds() });
      setViewer(made);
    });
    // A mirrored image would no longer fit its regions.
    made.addHandler("canvas-key", (event) => {
      event.preventDefaultAction = /^f$/i.test((event.originalEvent as KeyboardEvent).key);
    });
    made.addHandler("tile-load-failed", () => setError(new Error("A part of the image could not be loaded.")));
    return () => made.destroy();
  }, [info, layer, host]);

  useLayoutEffect(() => render(<Marks marks={marks} size={size} />, layer));

  useEffect(() => {
    if (!viewer || !shape) return;
    const drawing = import("./drawing").then(({ draw }) =>
      draw(viewer, shape, { x: info.width, y: info.height }, (it) => finish.current(it)),
    );
    drawing.catch(() =>
      setError(new Error("The drawing tools could not be loaded. Mark the middle of the view instead.")),
    );
    const onKey = (event: KeyboardEvent): unknown => event.key === "Escape" && setShape(undefined);
    addEventListener("keydown", onKey, true);
    return () => {
      removeEventListener("keydown", onKey, true);
      drawing.then(
        (stop) => stop(),
        () => {},
      );
    };
  }, [viewer, shape, info]);

  const viewport = viewer?.viewport;
  const zoom = (factor: number): unknown => viewport?.zoomBy(factor).applyConstraints();
  const markMiddle = (type: Shape): void => {
    const seen = viewport?.viewportToImageRectangle(viewport.getBounds()).getBoundingBox();
    const share = (x: number, y: number): Point => ({
      x: Math.min(1, Math.max(0, x / size.x)),
      y: Math.min(1, Math.max(0, y / size.y)),
    });
    if (seen)
      finish.current(shapeWithin(type, share(seen.x, seen.y), share(seen.x + seen.width, seen.y + seen.height), size));
  };
  return (
    <section ref={frame} class="viewer" aria-label={`Viewer for ${label}`}>
      <div ref={host} class="deep-zoom" />
      <div class="viewer-notes">
        {children}
        <Problem error={error} />
        {shape && (
          <p class="notice" role="status">
            {HINTS[shape]}{" "}
            <button type="button" class="plain" onClick={() => markMiddle(shape)}>
              Or mark the middle of the view
            </button>
          </p>
        )}
      </div>
      <div class="viewer-tools" role="toolbar" aria-label="Viewer">
        <IconButton icon="add" label="Zoom in" onClick={() => zoom(2)} />
        <IconButton icon="less" label="Zoom out" onClick={() => zoom(0.5)} />
        <IconButton icon="fit" label="Show the whole image" onClick={() => viewport?.goHome()} />
        <IconButton
          icon="rotate"
          label="Rotate"
          onClick={() => viewport?.setRotation(viewport.getRotation() + 90).goHome()}
        />
        {document.fullscreenEnabled && (
          <IconButton
            icon="full"
            label="Full screen"
            onClick={() =>
              document.fullscreenElement ? document.exitFullscreen() : frame.current?.requestFullscreen()
            }
          />
        )}
        {onDrawn &&
          (["rectangle", "polygon", "circle"] as const).map((it) => (
            <IconButton
              key={it}
              icon={it}
              label={`Draw a ${it}`}
              pressed={shape === it}
              onClick={() => setShape(shape === it ? undefined : it)}
            />
          ))}
      </div>
    </section>
  );
}

export function Viewer(props: Props): JSX.Element {
  const info = useLoad(props.base, async (): Promise<Info> => (await fetched(`${props.base}/info.json`)).json());
  return <Await of={info}>{(found) => <Canvas key={props.base} {...props} info={found} />}</Await>;
}
