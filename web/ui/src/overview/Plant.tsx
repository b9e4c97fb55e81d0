import { useState } from "preact/hooks";
import { useGet } from "../api/hooks";
import type { ConnectionStatus, Revision, Status } from "../api/types";
import { byName } from "../common/format";
import { own } from "../common/json";
import { useLimit } from "../common/useLimit";
import { Badge, Check, More, Panel } from "../common/widgets";
import { ConnectionCard } from "./ConnectionCard";
import { Diagram } from "./Diagram";
import { flowsOf } from "./flows";
import { lookOf } from "./health";
import { SignalList } from "./SignalList";

const FILTERS_FROM = 7;
const CARDS_SHOWN = 12;

function LogicAndGroups({ status }: { status: Status }) {
  const groups = Object.entries(status.groups);
  if (groups.length + Object.keys(status.logic).length === 0) {
    return null;
  }
  return (
    <Panel title="Logic and groups">
      <SignalList title="Results" signals={status.logic} />
      {groups.length > 0 && (
        <div class="signals">
          <h3>Groups</h3>
          <ul>
            {groups.map(([name, { tripped }]) => (
              <li>
                <span>{name}</span>
                <Badge tone={tripped ? "bad" : "good"}>{tripped ? "Tripped" : "Released"}</Badge>
              </li>
            ))}
          </ul>
        </div>
      )}
    </Panel>
  );
}

/** The diagram and a card for each connection, narrowed by a search or a selection. */
export function Plant({ status }: { status: Status }) {
  const config = useGet<Revision>("/config", status.revision).data?.config;
  const [search, setSearch] = useState("");
  const [troubledOnly, setTroubledOnly] = useState(false);
  const [chosen, setChosen] = useState<string>();
  const selected = chosen !== undefined && own(status.connections, chosen) ? chosen : undefined;

  const all = byName(status.connections);
  const flows = flowsOf(status, config ?? {}).filter(
    ({ from, to }) => selected === undefined || from === selected || to === selected,
  );
  const partners = new Set([selected, ...flows.flatMap(({ from, to }) => [from, to])]);
  const shown = all.filter(([name, { state, ports, protocol }]) =>
    selected !== undefined
      ? partners.has(name)
      : (!troubledOnly || state !== "running") &&
        [name, protocol, ...ports].some((text) =>
          text.toLowerCase().includes(search.toLowerCase()),
        ),
  );
  // Cards keep their places, unless that could hide a fault behind "Show more".
  const rank = ([name, { state }]: [string, ConnectionStatus]) =>
    name === selected ? 2 : Number(shown.length > CARDS_SHOWN && lookOf(state).tone === "bad");
  const [cards, more] = useLimit(
    [...shown].sort((a, b) => rank(b) - rank(a)),
    CARDS_SHOWN,
  );

  const controls =
    selected !== undefined ? (
      <button onClick={() => setChosen(undefined)}>Show all connections</button>
    ) : (
      (all.length >= FILTERS_FROM || shown.length < all.length) && (
        <>
          <Check checked={troubledOnly} onValue={setTroubledOnly}>
            Only those not running
          </Check>
          <input
            type="search"
            aria-label="Find a connection"
            placeholder="Connection, port or protocol"
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        </>
      )
    );
  return (
    <>
      <Panel title="Signal flow" actions={controls}>
        {shown.length > 0 ? (
          <Diagram
            status={status}
            shown={shown}
            flows={flows}
            selected={selected}
            onSelect={(name) => setChosen(name === selected ? undefined : name)}
          />
        ) : (
          <p class="empty">No connection matches.</p>
        )}
        <p class="legend">
          <span class="solid">Valid data</span>
          <span class="dashed">No valid data</span>
          <span>Select a connection to see it with its partners only.</span>
        </p>
      </Panel>
      <div class="cards">
        {cards.map(([name, connection]) => (
          <ConnectionCard key={name} name={name} connection={connection} />
        ))}
        <LogicAndGroups status={status} />
      </div>
      <More onClick={more} />
    </>
  );
}
