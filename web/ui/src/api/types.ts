// The answers of /api/v1, as far as the page reads them. gateway/api/openapi.json describes them.
import type { Json, JsonObject } from "../common/json";

export const ROLES = ["viewer", "operator", "engineer", "administrator"] as const;
export type Role = (typeof ROLES)[number];

export interface Session {
  name: string;
  role: Role;
  csrf_token: string;
}

export interface SignalValue {
  value: boolean | number | string | null;
  valid: boolean;
  quality: string;
  latched?: boolean;
}
export interface Indicator {
  name: string;
  pattern_ms: number[];
}
export interface Watchdog {
  limit_ms: number;
  last_ms: number;
  longest_ms: number;
  used_percent: number;
  peak_percent: number;
}

export interface ConnectionStatus {
  protocol: string;
  role: string;
  ports: string[];
  state: string;
  phase: string | null;
  input: string | null;
  awaits_restart: boolean;
  connection_id: number | null;
  indicator: Indicator | null;
  watchdog: Watchdog | null;
  frames_received: number;
  frames_sent: number;
  frames_rejected: number;
  faults: number;
  receive: Record<string, SignalValue>;
  send: Record<string, SignalValue>;
}

export interface PortStatus {
  carrier: string;
  up: boolean;
  problem: string | null;
}
export interface RouteStatus {
  from: string;
  to: string;
  valid: boolean;
  latched: boolean;
}

export interface Status {
  name: string | null;
  checksum: string | null;
  revision: number;
  version: string;
  time: string;
  connections: Record<string, ConnectionStatus>;
  ports: Record<string, PortStatus>;
  routes: RouteStatus[];
  logic: Record<string, SignalValue>;
  groups: Record<string, { tripped: boolean }>;
  latches: { routes: string[]; groups: string[] };
  delays: { longest_ms: number; limit_ms: number };
  events_lost: number;
  store: { ok: boolean; problem: string | null };
}

export interface Acknowledgement {
  released: number;
  restarted: number;
  refused: number;
  still_latched: { name: string; reason: string }[];
}

export interface RevisionSummary {
  revision: number;
  time: string | null;
  who: string | null;
  why: string | null;
  name: string | null;
  checksum: string | null;
}
export interface Revision extends RevisionSummary {
  config: JsonObject | null;
}

export interface Problem {
  severity: "error" | "warning";
  place: string;
  pointer: string;
  line?: number;
  cause: string;
  remedy: string | null;
}

export interface Difference {
  same: boolean;
  old_checksum: string | null;
  new_checksum: string;
  changes: { change: string; place: string; old?: Json; new?: Json }[];
  interrupted: string[];
  started: string[];
  stopped: string[];
}

export interface Bound {
  total_us: number;
  assumed: boolean;
  terms: {
    owner: string;
    label: string;
    source: string | null;
    time_us: number;
    assumed: boolean;
  }[];
}
export interface RouteReport {
  from: string;
  to: string;
  restart: string;
  max_reaction_ms?: number;
  demand: Bound;
  fault: Bound;
  stop?: Bound;
}
export interface ConnectionReport {
  protocol: string;
  role: string;
  standard: string;
  maturity: string;
  unprotected: boolean;
  limitation: string | null;
  undetected_errors: string[];
  parameters: JsonObject;
  figures: { label: string; value: number; unit: string | null }[];
}
export interface Report {
  max_delay_ms: number;
  routes: RouteReport[];
  connections: Record<string, ConnectionReport>;
}

export interface Preview {
  valid: boolean;
  problems: Problem[];
  config: Json;
  base_revision: number;
  difference: Difference | null;
  report: Report | null;
}
export interface Verification extends RevisionSummary {
  version: string;
  printed: string;
  canonical: JsonObject;
  report: Report;
  warnings: Problem[];
}

export interface Parameter {
  name: string;
  label: string;
  help: string;
  type:
    | "number"
    | "flag"
    | "choice"
    | "text"
    | "octets"
    | "numbers"
    | "records"
    | "real"
    | "value"
    | "signal_type"
    | "name"
    | "names"
    | "object"
    | "map"
    | "list";
  required: boolean;
  unit?: string;
  minimum?: number;
  maximum?: number;
  default?: Json;
  hexadecimal?: boolean;
  choices?: string[];
  roles?: string[];
  record?: Parameter[];
  refers_to?: string;
  keys?: string;
}

export type Direction = "receive" | "send";
export interface ProtocolRole extends Record<Direction, { minimum: number; maximum: number }> {
  name: string;
  help: string;
}
export interface Protocol {
  name: string;
  label: string;
  standard: string;
  maturity: string;
  redundant: boolean;
  carriers: string[];
  roles: ProtocolRole[];
  parameters: Parameter[];
}
export interface Carrier {
  name: string;
  label: string;
  help: string;
  parameters: Parameter[];
  link_parameters: Parameter[];
}
export interface LogicFunction {
  name: string;
  label: string;
  help: string;
  max_inputs: number;
  parameters: Parameter[];
}
export interface Catalogue {
  format: number;
  name_max_octets: number;
  keys: Record<string, Parameter[]>;
  protocols: Protocol[];
  carriers: Carrier[];
  functions: LogicFunction[];
  signal_types: string[];
}

export interface GatewayEvent {
  id: number;
  time: string;
  kind: string;
  connection: string | null;
  port: string | null;
  signal: string | null;
  cause: string;
  text: string;
  remedy: string | null;
  incident: number | null;
  delay_ms: number | null;
  count: number;
  last_time: string | null;
}
export interface Incident extends GatewayEvent {
  consequences: GatewayEvent[];
  consequence_count: number;
  acknowledged: { who: string; time: string } | null;
  recordings: number;
}

export interface Frame {
  offset_ms: number;
  sent: boolean;
  link: number;
  octets: string;
  fields: { label: string; value: string }[];
}
export interface Recording {
  connection: string;
  ports: string[];
  frames: Frame[];
}
