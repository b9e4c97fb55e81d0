import { useCatalogue } from "../../api/hooks";
import { count, hexadecimal } from "../../common/format";
import { asText, getIn, type JsonObject } from "../../common/json";
import { Check, Input, Select } from "../../common/widgets";
import { DIRECTIONS, labelOf } from "../model/schema";
import { parametersOf, type Device, type DeviceParameter, type Settings } from "./offer";

function sizes(connection: JsonObject): string {
  return DIRECTIONS.filter((direction) => connection[direction])
    .map(
      (direction) =>
        `${direction}s ${count(Number(getIn(connection, [direction, "octets"])), "octet")}`,
    )
    .join(", ");
}

function ParameterInput({
  parameter,
  typed,
  onValue,
}: {
  parameter: DeviceParameter;
  typed?: string;
  onValue: (text: string) => void;
}) {
  const { label, minimum, maximum, choices } = parameter;
  const value = typed ?? String(parameter.value);
  if (choices.some((choice) => choice.value === parameter.value)) {
    return (
      <Select
        label={label}
        value={value}
        options={choices.map((choice) => ({ name: String(choice.value), label: choice.name }))}
        onValue={onValue}
      />
    );
  }
  return (
    <Input
      label={label}
      type="number"
      required
      min={minimum}
      max={maximum}
      help={`${minimum} to ${maximum}.`}
      value={value}
      onValue={onValue}
    />
  );
}

interface Props {
  device: Device;
  picked: JsonObject[];
  onPick: (picked: JsonObject[]) => void;
  settings: Settings;
  onSettings: (settings: Settings) => void;
}

/** One device's connections, and the vendor's parameters of those that are picked. */
export function DeviceChoice({ device, picked, onPick, settings, onSettings }: Props) {
  const { protocols } = useCatalogue();
  const { name, product_code: code, revision, note } = device;
  return (
    <fieldset>
      <legend>
        {name}{" "}
        <span class="muted">
          {typeof code === "number" && `product ${hexadecimal(code)}`}
          {typeof revision === "number" && `, revision ${hexadecimal(revision)}`}
        </span>
      </legend>
      {note && <p class="help">{note}</p>}
      {device.connections.map((connection) => {
        const chosen = picked.includes(connection);
        const parameters = chosen ? parametersOf(device, connection) : [];
        return (
          <>
            <Check
              checked={chosen}
              onValue={(on) =>
                onPick(
                  on ? [...picked, connection] : picked.filter((other) => other !== connection),
                )
              }
            >
              {asText(connection.name)}
            </Check>
            <p class="help indented">
              {labelOf(protocols, connection.protocol)} {asText(connection.role)}:{" "}
              {sizes(connection)}
            </p>
            {parameters.length > 0 && (
              <div class="fields indented">
                {parameters.map((parameter) => (
                  <ParameterInput
                    parameter={parameter}
                    typed={settings.get(parameter)}
                    onValue={(text) => onSettings(new Map(settings).set(parameter, text))}
                  />
                ))}
              </div>
            )}
          </>
        );
      })}
    </fieldset>
  );
}
