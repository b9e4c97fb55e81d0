import { useCatalogue } from "../api/hooks";
import type { ConnectionStatus, PortStatus, Status } from "../api/types";
import { clipped, count } from "../common/format";
import { Icon } from "../common/Icon";
import { own } from "../common/json";
import { labelOf } from "../editor/model/schema";
import type { Flow } from "./flows";
import { lookOf } from "./health";
import {
  cablePath,
  flowShape,
  layOut,
  NODE_WIDTH,
  PORT_WIDTH,
  WIDTH,
  type Box,
  type Layout,
} from "./layout";

const MOST_LABELLED_FLOWS = 5;

function PortBox({ box, port, layout }: { box: Box; port: PortStatus; layout: Layout }) {
  const height = Math.min(layout.nodeHeight, 44);
  return (
    <g class={port.up ? "port" : "port bad"} transform={`translate(${box.x} ${box.y})`}>
      <title>{`Port ${box.name}: ${port.problem ?? port.carrier}`}</title>
      <rect y={-height / 2} width={PORT_WIDTH} height={height} rx="4" />
      <text class="name" x="12" y={layout.compact ? 5 : -3}>
        {clipped(box.name, 11)}
      </text>
      {!layout.compact && (
        <text class="detail" x="12" y="13">
          {port.up ? port.carrier : "not available"}
        </text>
      )}
      {!port.up && <Icon name="bad" x={PORT_WIDTH - 24} y={-8} />}
    </g>
  );
}

interface NodeProps {
  box: Box;
  connection: ConnectionStatus;
  layout: Layout;
  selected: boolean;
  onSelect: () => void;
}

function ConnectionBox({
  box,
  connection,
  layout: { nodeHeight, compact },
  selected,
  onSelect,
}: NodeProps) {
  const { tone, label } = lookOf(connection.state);
  const kind = `${labelOf(useCatalogue().protocols, connection.protocol)} ${connection.role}`;
  const baseline = compact ? 5 : -4;
  function onKeyDown(event: KeyboardEvent) {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      onSelect();
    }
  }
  return (
    <g
      class={`node ${tone}`}
      transform={`translate(${box.x} ${box.y})`}
      role="button"
      tabindex={0}
      aria-pressed={selected}
      aria-label={`${box.name}: ${label}`}
      onClick={onSelect}
      onKeyDown={onKeyDown}
    >
      <title>{`${box.name}: ${kind}`}</title>
      <rect y={-nodeHeight / 2} width={NODE_WIDTH} height={nodeHeight} rx="5" />
      <Icon name={tone} x={11} y={baseline - 13} />
      <text class="name" x="34" y={baseline}>
        {clipped(box.name, 14)}
      </text>
      <text class="state" x={NODE_WIDTH - 12} y={baseline}>
        {label}
      </text>
      {!compact && (
        <text class="detail" x="34" y="15">
          {clipped(kind, 28)}
        </text>
      )}
    </g>
  );
}

function FlowLine({ flow, layout, labelled }: { flow: Flow; layout: Layout; labelled: boolean }) {
  const [from, to] = [layout.nodes.get(flow.from), layout.nodes.get(flow.to)];
  if (!from || !to) {
    return null;
  }
  const { curve, head, x, y } = flowShape(from, to, layout.nodeHeight);
  const label = count(flow.routes, "route") + (flow.throughLogic ? " · logic" : "");
  const width = label.length * 6 + 16;
  const hasRoom = labelled && from.side !== to.side;
  return (
    <g class={flow.valid === flow.routes ? "flow" : "flow halted"}>
      <title>{`${flow.from} to ${flow.to}: ${flow.valid} of ${count(flow.routes, "route")} valid`}</title>
      <path class="curve" d={curve} />
      <path class="head" d={head} />
      {hasRoom && <rect x={x - width / 2} y={y - 9} width={width} height="18" rx="9" />}
      {hasRoom && (
        <text x={x} y={y + 4}>
          {label}
        </text>
      )}
    </g>
  );
}

interface Props {
  status: Status;
  shown: [string, ConnectionStatus][];
  flows: Flow[];
  selected?: string;
  onSelect: (name: string) => void;
}

export function Diagram({ status, shown, flows, selected, onSelect }: Props) {
  const members = new Map<string, string[]>();
  for (const [name, { ports }] of shown) {
    ports.forEach((port, index) =>
      members.set(port, [...(members.get(port) ?? []), ...(index === 0 ? [name] : [])]),
    );
  }
  const layout = layOut(members, flows);
  const portBoxes = new Map(layout.ports.map((box) => [box.name, box]));
  const visible = flows.filter(({ from, to }) => layout.nodes.has(from) && layout.nodes.has(to));
  return (
    <div class="diagram">
      <svg
        viewBox={`0 0 ${WIDTH} ${layout.height}`}
        role="group"
        aria-label="Ports, connections and routes"
      >
        {shown.flatMap(([name, { ports }]) =>
          ports.map((port) => {
            const [portBox, node] = [portBoxes.get(port), layout.nodes.get(name)];
            return portBox && node && <path class="cable" d={cablePath(portBox, node)} />;
          }),
        )}
        {visible.map((flow) => (
          <FlowLine flow={flow} layout={layout} labelled={visible.length <= MOST_LABELLED_FLOWS} />
        ))}
        {layout.ports.map((box) => {
          const port = own(status.ports, box.name);
          return port && <PortBox box={box} port={port} layout={layout} />;
        })}
        {shown.map(([name, connection]) => {
          const box = layout.nodes.get(name);
          return (
            box && (
              <ConnectionBox
                key={name}
                box={box}
                connection={connection}
                layout={layout}
                selected={name === selected}
                onSelect={() => onSelect(name)}
              />
            )
          );
        })}
      </svg>
    </div>
  );
}
