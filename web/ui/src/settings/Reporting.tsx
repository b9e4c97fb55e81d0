// What the gateway tells the plant's own systems, and whether it gets through.
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { API, call, hasRole } from "../api/client";
import { useGet } from "../api/hooks";
import { Dialog } from "../common/Dialog";
import { count } from "../common/format";
import type { Tone } from "../common/Icon";
import { Badge, Check, Input, Panel, Pending, Select, Table, Time } from "../common/widgets";

type Value = string | number | boolean;
type Values = Record<string, Value | undefined>;
type Name = "metrics" | "syslog" | "mqtt";

interface Reporter {
  settings: Values;
  state?: "off" | "connecting" | "connected" | "failing";
  sent?: number;
  events_behind?: number;
  last_error?: { time: string; text: string } | null;
}

const REFRESH_MS = 2000;
const TITLES: Record<Name, string> = { metrics: "Prometheus", syslog: "Syslog", mqtt: "MQTT" };
const LOOKS: Record<string, [Tone, string]> = {
  off: ["idle", "Off"],
  on: ["good", "On"],
  connecting: ["info", "Connecting"],
  connected: ["good", "Connected"],
  failing: ["bad", "Failing"],
};
const TRANSPORTS = [
  { name: "local", label: "This machine's log" },
  { name: "tcp", label: "Collector, over TCP" },
  { name: "udp", label: "Collector, over UDP" },
];
const FACILITIES = ["daemon", ...[0, 1, 2, 3, 4, 5, 6, 7].map((number) => `local${number}`)];

/** The stored values with the user's changes on top. Only the changes are sent. */
interface Form {
  values: Values;
  set: (field: string, value: Value | undefined) => void;
}

function bind({ values, set }: Form, field: string) {
  return { value: String(values[field] ?? ""), onValue: (text: string) => set(field, text) };
}

function HostAndPort({ form }: { form: Form }) {
  return (
    <>
      <Input label="Host" autocapitalize="none" {...bind(form, "host")} />
      <Input label="Port" inputMode="numeric" {...bind(form, "port")} />
    </>
  );
}

/** For a value that the page cannot or does not show: it can be replaced or removed. */
function Stored({
  form: { values, set },
  field,
  children,
}: {
  form: Form;
  field: string;
  children: ComponentChildren;
}) {
  const [stored] = useState(Boolean(values[`${field}_set`] ?? values[field]));
  return (
    <div class="field">
      {children}
      {stored && (
        <Check checked={values[field] === ""} onValue={(on) => set(field, on ? "" : undefined)}>
          Remove the stored {field === "ca" ? "CA" : field}
        </Check>
      )}
    </div>
  );
}

function Pem({ form, field, label }: { form: Form; field: string; label: string }) {
  const take = async (file?: File) => form.set(field, (await file?.text()) || undefined);
  return (
    <Stored form={form} field={field}>
      <label class="field">
        <span>{label}</span>
        <input type="file" onChange={(event) => void take(event.currentTarget.files?.[0])} />
      </label>
    </Stored>
  );
}

function MetricsFields() {
  return (
    <p>
      Prometheus reads <code>{API}/metrics</code>. Give it an API token with the role viewer.
    </p>
  );
}

function SyslogFields({ form }: { form: Form }) {
  return (
    <div class="fields">
      <Select label="Destination" options={TRANSPORTS} {...bind(form, "transport")} />
      <Select
        label="Facility"
        options={FACILITIES.map((name) => ({ name }))}
        {...bind(form, "facility")}
      />
      {form.values.transport === "local" ? (
        <Input label="Socket" {...bind(form, "socket")} />
      ) : (
        <HostAndPort form={form} />
      )}
    </div>
  );
}

function MqttFields({ form }: { form: Form }) {
  return (
    <div class="fields">
      <HostAndPort form={form} />
      <Select
        label="Version"
        options={[{ name: "5" }, { name: "3.1.1" }]}
        {...bind(form, "version")}
      />
      <Input
        label="Topic"
        help="This gateway's own. /state and /incidents follow it."
        autocapitalize="none"
        {...bind(form, "topic")}
      />
      <Input label="Client ID" help="Made from the topic if empty." {...bind(form, "client_id")} />
      <Pem form={form} field="ca" label="The broker's CA (PEM)" />
      <Input label="User name" autocomplete="off" {...bind(form, "username")} />
      <Stored form={form} field="password">
        <Input
          label="Password"
          type="password"
          autocomplete="new-password"
          placeholder={form.values.password_set ? "Unchanged" : ""}
          value={String(form.values.password ?? "")}
          onValue={(text) => form.set("password", text || undefined)}
        />
      </Stored>
      <Pem form={form} field="certificate" label="Client certificate (PEM)" />
      <Pem form={form} field="key" label="Its private key (PEM)" />
    </div>
  );
}

const FIELDS = { metrics: MetricsFields, syslog: SyslogFields, mqtt: MqttFields };

function SettingsDialog(props: { name: Name; stored: Values; onClose: () => void }) {
  const { name, stored, onClose } = props;
  const [changes, setChanges] = useState<Values>({});
  const form: Form = {
    values: {
      ...stored,
      ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
    },
    set: (field, value) => setChanges((before) => ({ ...before, [field]: value })),
  };
  function save() {
    // What is no number goes as it is, so that the gateway refuses it by name.
    const port = /^\s*\d+\s*$/.test(String(changes.port)) ? Number(changes.port) : changes.port;
    return call("PATCH", "/reporting", { [name]: { ...changes, port } });
  }
  const Fields = FIELDS[name];
  return (
    <Dialog
      title={TITLES[name]}
      confirm="Save"
      wide={name === "mqtt"}
      onConfirm={save}
      onClose={onClose}
    >
      <Check checked={form.values.enabled === true} onValue={(on) => form.set("enabled", on)}>
        Turned on
      </Check>
      <Fields form={form} />
    </Dialog>
  );
}

function destination(name: Name, { transport, socket, host, port, topic }: Values): string {
  if (name === "metrics") {
    return `${API}/metrics`;
  }
  return transport === "local"
    ? String(socket)
    : `${host} port ${port}, ${name === "mqtt" ? topic : transport}`;
}

function Row({ name, reporter, onEdit }: { name: Name; reporter: Reporter; onEdit: () => void }) {
  const { settings, state, sent, events_behind, last_error } = reporter;
  const [tone, word] = LOOKS[settings.enabled ? (state ?? "on") : "off"] ?? ["idle", state];
  return (
    <tr>
      <th scope="row">{TITLES[name]}</th>
      <td class="tight">
        <Badge tone={tone}>{word}</Badge>
      </td>
      <td>{settings.enabled && destination(name, settings)}</td>
      <td>
        {settings.enabled && sent !== undefined && count(sent, "message")}
        {Boolean(events_behind) && `, ${count(events_behind ?? 0, "event")} behind`}
      </td>
      <td>
        {last_error && (
          <>
            <Time iso={last_error.time} /> {last_error.text}
          </>
        )}
      </td>
      <td class="tight">
        {hasRole("administrator") && (
          <button aria-label={`Set up ${TITLES[name]}`} onClick={onEdit}>
            Set up
          </button>
        )}
      </td>
    </tr>
  );
}

export function Reporting() {
  const [refreshes, setRefreshes] = useState(0);
  const { data, error, reload } = useGet<Record<Name, Reporter>>("/reporting", refreshes);
  const [editing, setEditing] = useState<{ name: Name; stored: Values }>();
  useEffect(() => {
    const timer = setInterval(() => setRefreshes((before) => before + 1), REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <Panel title="Reporting">
      <p>These only report. They take no command, and are no part of the safety configuration.</p>
      {data ? (
        <Table columns={["To", "State", "Where", "Sent", "Last error", ""]}>
          {(Object.keys(TITLES) as Name[]).map((name) => (
            <Row
              key={name}
              name={name}
              reporter={data[name]}
              onEdit={() => setEditing({ name, stored: data[name].settings })}
            />
          ))}
        </Table>
      ) : (
        <Pending error={error} />
      )}
      {editing && (
        <SettingsDialog
          {...editing}
          onClose={() => {
            setEditing(undefined);
            reload();
          }}
        />
      )}
    </Panel>
  );
}
