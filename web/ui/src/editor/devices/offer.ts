// What a device file or a scan proposes, and how it enters the draft.
import type { Catalogue } from "../../api/types";
import { asList, asObject, asText, equal, getIn, setIn, type JsonObject } from "../../common/json";
import { freeName } from "../model/names";
import { keysAt, named } from "../model/schema";

/** A vendor's safety parameter: some bits of a connection's application parameters. */
export interface DeviceParameter {
  connection: string;
  name: string;
  label: string;
  bit: number;
  bits: number;
  minimum: number;
  maximum: number;
  value: number;
  choices: { value: number; name: string }[];
}

export interface Device {
  name: string;
  product_code?: number | null;
  revision?: number;
  note?: string | null;
  /** Its record for the port's list of devices. */
  device?: JsonObject | null;
  connections: JsonObject[];
  parameters?: DeviceParameter[];
  modules?: { ident: number; name: string; fitted: boolean }[];
}

export interface Offer {
  format?: string;
  /** The key of the port whose list takes a device's record. */
  device_list?: string;
  devices: Device[];
}

/** The values that the engineer has typed, as text. */
export type Settings = Map<DeviceParameter, string>;

/** Little-endian, in two's complement. */
function withBits(hex: string, { bit, bits }: DeviceParameter, value: bigint): string {
  const octets = hex.match(/[0-9a-f]{2}/gi) ?? [];
  const whole = BigInt(`0x0${[...octets].reverse().join("")}`);
  const mask = ((1n << BigInt(bits)) - 1n) << BigInt(bit);
  const changed = (whole & ~mask) | ((value << BigInt(bit)) & mask);
  return octets
    .map((_, index) => ((changed >> BigInt(8 * index)) & 0xffn).toString(16).padStart(2, "0"))
    .join(" ");
}

export function parametersOf(device: Device, connection: JsonObject): DeviceParameter[] {
  return (device.parameters ?? []).filter((parameter) => parameter.connection === connection.name);
}

export function withSettings(
  device: Device,
  connection: JsonObject,
  settings: Settings,
): JsonObject {
  return parametersOf(device, connection).reduce((result, parameter) => {
    const typed = settings.get(parameter);
    return typed === undefined
      ? result
      : {
          ...result,
          application_parameters: withBits(
            asText(result.application_parameters),
            parameter,
            BigInt(Number(typed)),
          ),
        };
  }, connection);
}

export function takesDevices(
  catalogue: Catalogue,
  document: JsonObject,
  port: string,
  { device_list: list }: Offer,
): boolean {
  return named(keysAt(catalogue, document, "port", ["ports", port]), list) !== undefined;
}

/**
 * Returns the name that the record got, if it has one. A record with a name is another device of
 * its kind; one without is known by its address, and is added only once.
 */
function addRecord(
  document: JsonObject,
  port: string,
  list: string,
  record: JsonObject,
): [JsonObject, string?] {
  const path = ["ports", port, list];
  const records = asList(getIn(document, path));
  if (record.name === undefined && records.some((other) => equal(other, record))) {
    return [document];
  }
  const taken = Object.fromEntries(records.map((other) => [asText(asObject(other).name), other]));
  const name = record.name === undefined ? undefined : freeName(asText(record.name), taken);
  return [setIn(document, path, [...records, setIn(record, ["name"], name)]), name];
}

/** Without a `list`, the device is left to another manager: the port gets no record, the connections no link. */
export function adopt(
  document: JsonObject,
  device: Device,
  connections: JsonObject[],
  port: string,
  list?: string,
): JsonObject {
  const record = list && connections.length > 0 ? device.device : undefined;
  const [prepared, deviceName] =
    list && record ? addRecord(document, port, list, record) : [document];
  return connections.reduce((result, { name, ...rest }) => {
    const linked =
      deviceName && getIn(rest, ["link", "device"]) !== undefined
        ? setIn(rest, ["link", "device"], deviceName)
        : rest;
    const connection = list ? linked : setIn(rest, ["link"], undefined);
    return setIn(result, ["connections", freeName(asText(name), asObject(result.connections))], {
      ...connection,
      port,
    });
  }, prepared);
}
