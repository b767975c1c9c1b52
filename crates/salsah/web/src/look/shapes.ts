/** The geometries of regions. Their coordinates are shares of the image's width and height. */

import { type Node, text } from "../api/graph";

export interface Point {
  x: number;
  y: number;
}

export type Shape = "rectangle" | "polygon" | "circle";

export interface Geometry {
  type: Shape;
  /** Two corners, the corners, or the centre. */
  points: Point[];
  /** From the centre to a point of the rim. */
  radius?: Point;
}

export function geometryOf(value: Node): Geometry | undefined {
  try {
    const found = JSON.parse(text(value, "k:geometryValueAsGeometry"));
    const isPoint = (it: Point): boolean => Number.isFinite(it.x) && Number.isFinite(it.y);
    return ["rectangle", "polygon", "circle"].includes(found.type) && found.points.every(isPoint) ? found : undefined;
  } catch {
    return undefined;
  }
}

/** As the `d` of an SVG path, in the pixels of an image of this `size`. */
export function pathOf({ type, points, radius }: Geometry, size: Point): string {
  const pixels = points.map(({ x, y }) => ({ x: x * size.x, y: y * size.y }));
  const [a, b] = pixels;
  if (type === "rectangle" && a && b) return `M${a.x},${a.y} H${b.x} V${b.y} H${a.x} Z`;
  if (type === "circle" && a && radius) {
    const r = Math.hypot(radius.x * size.x, radius.y * size.y);
    return `M${a.x - r},${a.y} a${r},${r} 0 1,0 ${2 * r},0 a${r},${r} 0 1,0 ${-2 * r},0 Z`;
  }
  return a ? `M${pixels.map(({ x, y }) => `${x},${y}`).join(" L")} Z` : "";
}

/** A shape in the middle of a box, for those who have no pointer to draw with. */
export function shapeWithin(type: Shape, from: Point, to: Point, size: Point): Geometry {
  const at = (x: number, y: number): Point => ({ x: from.x + x * (to.x - from.x), y: from.y + y * (to.y - from.y) });
  if (type === "rectangle") return { type, points: [at(0.25, 0.25), at(0.75, 0.75)] };
  if (type === "polygon") return { type, points: [at(0.5, 0.25), at(0.75, 0.5), at(0.5, 0.75), at(0.25, 0.5)] };
  const pixels = Math.min((to.x - from.x) * size.x, (to.y - from.y) * size.y) / 4;
  return { type, points: [at(0.5, 0.5)], radius: { x: pixels / size.x, y: 0 } };
}
