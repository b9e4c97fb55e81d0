// Places ports and their connections in two columns, with the routes between them.
import type { Flow } from "./flows";

export const WIDTH = 940;
export const PORT_WIDTH = 124;
export const NODE_WIDTH = 224;
const PORT_GAP = 26;
const MARGIN = 12;
const GROUP_GAP = 12;
const COMPACT_FROM = 13;

export type Side = "left" | "right";
/** `y` is the middle. */
export interface Box {
  name: string;
  side: Side;
  x: number;
  y: number;
}
export interface Layout {
  ports: Box[];
  nodes: Map<string, Box>;
  nodeHeight: number;
  compact: boolean;
  height: number;
}

/** Each port goes opposite most of those it exchanges signals with, else to the shorter side. */
function chooseSides(members: Map<string, string[]>, flows: Flow[]): Record<Side, string[]> {
  const ports: Record<Side, string[]> = { left: [], right: [] };
  const placed = { left: new Set<string>(), right: new Set<string>() };
  for (const [port, names] of members) {
    const here = new Set(names);
    const ties = (side: Side) =>
      flows.filter(
        ({ from, to }) =>
          (here.has(from) && placed[side].has(to)) || (here.has(to) && placed[side].has(from)),
      ).length;
    const side =
      (ties("left") - ties("right") || placed.left.size - placed.right.size) > 0 ? "right" : "left";
    ports[side].push(port);
    names.forEach((name) => placed[side].add(name));
  }
  return ports;
}

/** `members` gives the connections of each port; a redundant one counts for its first port. */
export function layOut(members: Map<string, string[]>, flows: Flow[]): Layout {
  const compact = [...members.values()].flat().length >= COMPACT_FROM;
  const nodeHeight = compact ? 30 : 56;
  const pitch = nodeHeight + (compact ? 6 : 12);
  const sides = chooseSides(members, flows);
  const heightOf = (port: string) =>
    Math.max(1, members.get(port)?.length ?? 0) * pitch + GROUP_GAP;
  const columnHeight = (side: Side) => sides[side].reduce((sum, port) => sum + heightOf(port), 0);
  const height = Math.max(columnHeight("left"), columnHeight("right")) + 2 * MARGIN;
  const layout: Layout = { ports: [], nodes: new Map(), nodeHeight, compact, height };

  for (const side of ["left", "right"] as const) {
    const mirrored = (x: number, width: number) => (side === "left" ? x : WIDTH - x - width);
    let top = compact ? MARGIN : (height - columnHeight(side)) / 2;
    for (const port of sides[side]) {
      const firstY = top + (GROUP_GAP + pitch) / 2;
      layout.ports.push({
        name: port,
        side,
        x: mirrored(1, PORT_WIDTH),
        y: compact ? firstY : top + heightOf(port) / 2,
      });
      members.get(port)?.forEach((name, row) => {
        layout.nodes.set(name, {
          name,
          side,
          x: mirrored(PORT_WIDTH + PORT_GAP, NODE_WIDTH),
          y: firstY + row * pitch,
        });
      });
      top += heightOf(port);
    }
  }
  return layout;
}

/** The edge of a connection that faces the middle. */
export function innerEdge(node: Box): number {
  return node.side === "left" ? node.x + NODE_WIDTH : node.x;
}

export function cablePath(port: Box, node: Box): string {
  const start = port.side === "left" ? port.x + PORT_WIDTH : port.x;
  const bend = start + (port.side === "left" ? PORT_GAP : -PORT_GAP) / 2;
  const end = node.side === "left" ? node.x : node.x + NODE_WIDTH;
  return `M${start} ${port.y}H${bend}V${node.y}H${end}`;
}

/** The curve of a flow, its arrow head and its middle. The two directions keep apart. */
export function flowShape(from: Box, to: Box, nodeHeight: number) {
  const inward = (node: Box) => (node.side === "left" ? 1 : -1);
  const crossing = from.side !== to.side;
  const lane = (nodeHeight / 4.5) * (crossing ? -inward(from) : from.y < to.y ? -1 : 1);
  const [x1, y1] = [innerEdge(from), from.y + lane];
  const [x2, y2] = [innerEdge(to) + 8 * inward(to), to.y + (crossing ? lane : -lane)];
  const reach = crossing ? Math.abs(x2 - x1) / 2 : Math.min(110, 50 + Math.abs(y2 - y1) / 4);
  const [c1, c2] = [x1 + reach * inward(from), x2 + reach * inward(to)];
  return {
    curve: `M${x1} ${y1}C${c1} ${y1} ${c2} ${y2} ${x2} ${y2}`,
    head: `M${x2} ${y2 - 4.5}v9l${-8 * inward(to)} -4.5z`,
    x: (x1 + 3 * c1 + 3 * c2 + x2) / 8,
    y: (y1 + y2) / 2,
  };
}
