import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { count, someOf } from "../../common/format";
import { entriesOf } from "../../common/json";
import { Panel, Select } from "../../common/widgets";
import { useEditor } from "../context";
import { edit } from "../model/draft";
import { named, roleOf } from "../model/schema";
import {
  addRoutes,
  routeToNewSignals,
  sources,
  unfedDestinations,
  type End,
} from "../model/signals";
import { SignalPicker } from "./SignalPicker";

/** One source feeds all the destinations; several are paired with them in order. */
function pair(from: End[], to: End[]): { from: string; to: string }[] {
  if (from.length !== 1 && from.length !== to.length) {
    return [];
  }
  return to.map(({ id }, index) => ({ from: (from[index] ?? from[0])?.id ?? "", to: id }));
}

export function RouteMaker() {
  const catalogue = useCatalogue();
  const { document } = useEditor();
  const [pickedFrom, setPickedFrom] = useState(new Set<string>());
  const [pickedTo, setPickedTo] = useState(new Set<string>());
  const [wantedSender, setWantedSender] = useState("");
  const [allFrom, allTo] = [sources(document), unfedDestinations(document)];
  const from = allFrom.filter(({ id }) => pickedFrom.has(id));
  const to = allTo.filter(({ id }) => pickedTo.has(id));
  const senders = entriesOf(document.connections)
    .filter(([, connection]) => roleOf(catalogue, connection)?.send.maximum)
    .map(([name]) => ({ name }));
  const sender = to.length === 0 ? named(senders, wantedSender)?.name : undefined;
  const routes = pair(from, to);
  const total = sender === undefined ? routes.length : from.length;

  function connect() {
    edit((before) =>
      sender === undefined ? addRoutes(before, routes) : routeToNewSignals(before, from, sender),
    );
    setPickedFrom(new Set());
    setPickedTo(new Set());
  }

  function explanation(): string {
    if (total > 0) {
      return someOf(
        sender === undefined
          ? routes.map((route) => `${route.from} → ${route.to}`)
          : from.map(({ id }) => `${id} → ${sender}`),
      );
    }
    return from.length > 1 && to.length > 0
      ? `${count(from.length, "source")} need as many destinations, not ${to.length}.`
      : "Pick sources and destinations. Shift picks a range; they are paired from top to bottom.";
  }

  return (
    <Panel title="New routes">
      <div class="route-maker">
        <SignalPicker
          title="From"
          ends={allFrom}
          picked={pickedFrom}
          onPick={setPickedFrom}
          empty="No connection has a received signal yet."
        />
        <div class="stack">
          <SignalPicker
            title="To"
            ends={allTo}
            picked={pickedTo}
            onPick={setPickedTo}
            empty="No sent signal is waiting for a route."
          />
          {to.length === 0 && (
            <Select
              label="Or to new signals in"
              value={sender ?? ""}
              options={[{ name: "", label: "Choose a connection…" }, ...senders]}
              onValue={setWantedSender}
            />
          )}
        </div>
      </div>
      <div class="explained">
        <button class="primary" disabled={total === 0} onClick={connect}>
          Add {total > 0 ? count(total, "route") : "routes"}
        </button>
        <p class="muted" aria-live="polite">
          {explanation()}
        </p>
      </div>
    </Panel>
  );
}
