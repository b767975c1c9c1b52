/**
 * Drawing one shape on a sheet that covers the viewer. The library is loaded when it is first needed. Its
 * own binding to OpenSeadragon evaluates strings as code, which the page's policy forbids.
 */

import { createImageAnnotator, type ImageAnnotation, type Polygon } from "@annotorious/annotorious";
import { mountPlugin } from "@annotorious/plugin-tools";
import OpenSeadragon from "openseadragon";
import type { Geometry, Point, Shape } from "./shapes";

/** `inImage` gives the pixel of the image under one of the sheet. */
function geometryOf(
  { target: { selector } }: ImageAnnotation,
  type: Shape,
  size: Point,
  inImage: (x: number, y: number) => Point,
): Geometry {
  const share = (x = 0, y = 0): Point => {
    const pixel = inImage(x, y);
    return { x: Math.min(1, Math.max(0, pixel.x / size.x)), y: Math.min(1, Math.max(0, pixel.y / size.y)) };
  };
  if (type === "polygon") return { type, points: (selector as Polygon).geometry.points.map(([x, y]) => share(x, y)) };
  const { minX, minY, maxX, maxY } = selector.geometry.bounds;
  if (type === "circle") {
    const [from, to] = [inImage(minX, minY), inImage(maxX, maxY)];
    const radius = (Math.abs(to.x - from.x) + Math.abs(to.y - from.y)) / 4;
    return { type, points: [share((minX + maxX) / 2, (minY + maxY) / 2)], radius: { x: radius / size.x, y: 0 } };
  }
  const [a, b] = [share(minX, minY), share(maxX, maxY)];
  return { type, points: [Math.min, Math.max].map((pick) => ({ x: pick(a.x, b.x), y: pick(a.y, b.y) })) };
}

/** Returns what ends the drawing. */
export function draw(
  viewer: OpenSeadragon.Viewer,
  shape: Shape,
  size: Point,
  onDrawn: (geometry: Geometry) => void,
): () => void {
  const { clientWidth: width, clientHeight: height } = viewer.element;
  const sheet = Object.assign(document.createElement("div"), { className: "sheet" });
  const canvas = sheet.appendChild(Object.assign(document.createElement("canvas"), { width, height }));
  viewer.element.after(sheet);
  const annotator = createImageAnnotator(canvas, {
    drawingMode: shape === "polygon" ? "click" : "drag",
    theme: "light",
  });
  mountPlugin(annotator);
  annotator.setDrawingTool(shape === "circle" ? "ellipse" : shape);
  const inImage = (x: number, y: number): Point =>
    viewer.viewport.viewerElementToImageCoordinates(new OpenSeadragon.Point(x, y));
  annotator.on("createAnnotation", (annotation) => onDrawn(geometryOf(annotation, shape, size, inImage)));
  return () => {
    annotator.destroy();
    sheet.remove();
  };
}
