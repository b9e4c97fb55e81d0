import { useEffect } from "preact/hooks";
import { useCatalogue, useGet } from "../api/hooks";
import type { Bound, ConnectionReport, Parameter, RouteReport, Verification } from "../api/types";
import { describe, milliseconds, sentence, someOf, utcTime } from "../common/format";
import {
  asList,
  asObject,
  asText,
  entriesOf,
  getIn,
  own,
  type JsonObject,
  type Path,
} from "../common/json";
import { Checksum, Download, Facts, Heading, Panel, Pending, Table } from "../common/widgets";
import { DIRECTIONS, keysAt, labelOf, named } from "../editor/model/schema";
import { boundText, Limitations, ReactionTimes, slowerStop, Warnings } from "./reportParts";

/** Each key that has a value, by the configuration or by default. */
function settings(keys: Parameter[], object: JsonObject): [string, string][] {
  return keys.flatMap((key): [string, string][] => {
    const value = own(object, key.name) ?? key.default ?? (key.type === "flag" ? false : undefined);
    return value === undefined || key.type === "map" || key.type === "list" || key.keys === "data"
      ? []
      : [[key.label, describe(value, key)]];
  });
}

function Item({
  config,
  kind,
  path,
  title,
}: {
  config: JsonObject;
  kind: string;
  path: Path;
  title: string;
}) {
  const keys = keysAt(useCatalogue(), config, kind, path);
  return (
    <Panel title={title}>
      <Facts facts={settings(keys, asObject(getIn(config, path)))} />
    </Panel>
  );
}

function Connection({
  config,
  name,
  report,
}: {
  config: JsonObject;
  name: string;
  report: ConnectionReport;
}) {
  const catalogue = useCatalogue();
  const path = ["connections", name];
  const connection = asObject(getIn(config, path));
  const keys = keysAt(catalogue, config, "connection", path);
  return (
    <Panel
      title={`Connection ${name}`}
      actions={
        <span class="muted">
          {labelOf(catalogue.protocols, report.protocol)}, {report.standard}
        </span>
      }
    >
      <Facts facts={settings(keys, { ...connection, ...report.parameters })} />
      {report.figures.map(({ label, value, unit }) => (
        <p class="help">{sentence(`${label}: ${value} ${unit ?? ""}`.trim())}</p>
      ))}
      {DIRECTIONS.filter((direction) => connection[direction]).map((direction) => {
        const columns = keysAt(catalogue, config, "signal", [...path, direction]);
        return (
          <Table
            columns={[
              `${named(keys, direction)?.label ?? direction} (size ${asText(getIn(connection, [direction, "octets"]))})`,
              ...columns.map(({ label }) => label),
            ]}
          >
            {entriesOf(getIn(connection, [direction, "signals"])).map(([signalName, signal]) => (
              <tr>
                <td>{signalName}</td>
                {columns.map((key) => (
                  <td>
                    {describe(
                      signal[key.name] ??
                        key.default ??
                        (key.type === "signal_type" ? "bool" : undefined),
                      key,
                    )}
                  </td>
                ))}
              </tr>
            ))}
          </Table>
        );
      })}
    </Panel>
  );
}

function Terms({ title, bound }: { title: string; bound: Bound }) {
  return (
    <>
      {bound.terms.map(({ owner, label, source, time_us, assumed }, index) => (
        <tr>
          <td class="tight">{index === 0 && title}</td>
          <td>{owner}</td>
          <td>
            {label} {source && <span class="muted">({source})</span>}
          </td>
          <td class="number">
            {milliseconds(time_us / 1000)}
            {assumed && " *"}
          </td>
        </tr>
      ))}
      <tr class="total">
        <td colSpan={3}>{title}, in all</td>
        <td class="number">{boundText(bound)}</td>
      </tr>
    </>
  );
}

/** Routes whose times are made up alike share one table. */
function Derivations({ routes }: { routes: RouteReport[] }) {
  const alike = new Map<string, RouteReport[]>();
  for (const route of routes) {
    const key = JSON.stringify([route.demand, route.fault, slowerStop(route)]);
    alike.set(key, [...(alike.get(key) ?? []), route]);
  }
  return (
    <>
      {[...alike.values()].map(
        (group) =>
          group[0] && (
            <div class="stack unbroken">
              <h3>
                To{" "}
                {someOf(
                  group.map(({ to }) => to),
                  group.length,
                )}
              </h3>
              <Table columns={["Case", "Where", "Term", "Time"]}>
                <Terms title="Demand" bound={group[0].demand} />
                <Terms title="Fault" bound={group[0].fault} />
                {group[0].stop && slowerStop(group[0]) && (
                  <Terms title="Stop from elsewhere" bound={group[0].stop} />
                )}
              </Table>
            </div>
          ),
      )}
    </>
  );
}

export function VerificationReport({ id }: { id: number }) {
  const routeKeys = useCatalogue().keys.route ?? [];
  const { data, error } = useGet<Verification>(id ? `/revisions/${id}/report` : "/config/report");
  useEffect(() => {
    // For the margin of each printed sheet.
    const { style } = document.documentElement;
    style.setProperty("--running-head", JSON.stringify(`Checksum ${data?.checksum}`));
    return () => void style.removeProperty("--running-head");
  }, [data]);
  if (!data) {
    return <Pending error={error} />;
  }
  const { canonical: config, report } = data;
  const items = (section: string, kind: string, noun: string) =>
    entriesOf(config[section]).map(([name]) => (
      <Item config={config} kind={kind} path={[section, name]} title={`${noun} ${name}`} />
    ));
  return (
    <article class="report stack">
      <Heading title="Verification report" detail={data.name}>
        <Download path={`/revisions/${data.revision}/file`}>Configuration</Download>
        <button class="primary" onClick={() => print()}>
          Print
        </button>
      </Heading>
      <div class="panel">
        <p class="large">
          <span class="muted">Checksum</span> <Checksum value={data.checksum} />
        </p>
        <Facts
          facts={[
            ["Revision", data.revision],
            ["Activated", data.time && utcTime(data.time)],
            ["By", data.who],
            ["Reason", data.why ?? "–"],
            ["Software", `Safespan ${data.version}`],
            ["Report made", utcTime(data.printed)],
          ]}
        />
        <p class="help">
          Safespan is not certified and claims no SIL or PL. This report states what is configured;
          it does not replace the validation of the machine.
        </p>
      </div>
      <Warnings warnings={data.warnings} />
      <Item config={config} kind="top" path={[]} title="Gateway" />
      {items("ports", "port", "Port")}
      {Object.entries(report.connections).map(([name, connection]) => (
        <Connection config={config} name={name} report={connection} />
      ))}
      {items("logic", "logic", "Logic block")}
      {items("groups", "group", "Group")}
      <Panel title="Routes">
        <Table columns={routeKeys.map(({ label }) => label)}>
          {asList(config.routes).map((route) => (
            <tr>
              {routeKeys.map((key) => (
                <td>{describe(asObject(route)[key.name] ?? key.default, key)}</td>
              ))}
            </tr>
          ))}
        </Table>
      </Panel>
      <Panel title="Worst-case reaction times">
        <ReactionTimes routes={report.routes} />
        <Derivations routes={report.routes} />
      </Panel>
      <Limitations report={report} />
      <div class="signatures unbroken">
        <p>
          Checksum <Checksum value={data.checksum} /> verified by
        </p>
        <p>Date</p>
        <p>Signature</p>
      </div>
    </article>
  );
}
