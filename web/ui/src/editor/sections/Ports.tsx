import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { Select } from "../../common/widgets";
import { ObjectForm } from "../forms/ObjectForm";
import { labelOf } from "../model/schema";
import { Collection } from "./Collection";

export function Ports({ item }: { item?: string }) {
  const { carriers, protocols } = useCatalogue();
  const [carrier, setCarrier] = useState("");
  const options = carriers.map(({ name, label, help }) => {
    const carried = protocols.filter((protocol) => protocol.carriers.includes(name));
    return {
      name,
      label,
      help: `${help} Carries ${carried.map((protocol) => protocol.label).join(", ")}.`,
    };
  });
  return (
    <Collection
      section="ports"
      noun="port"
      item={item}
      introduction="A port is the gateway's way onto one bus or network. Several connections can share it."
      summary={(port) => labelOf(carriers, port.carrier)}
      newFields={
        <Select
          label="Carrier"
          value={carrier}
          options={[{ name: "", label: "Choose…" }, ...options]}
          onValue={setCarrier}
        />
      }
      newItem={carrier ? { carrier } : undefined}
    >
      {(name) => <ObjectForm kind="port" path={["ports", name]} />}
    </Collection>
  );
}
