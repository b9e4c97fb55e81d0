import { useState } from "preact/hooks";
import { get, withQuery } from "../api/client";
import { useAction, usePages } from "../api/hooks";
import {
  Download,
  Failure,
  Heading,
  More,
  Notice,
  Pending,
  Select,
  Table,
  Time,
} from "../common/widgets";

interface Change {
  id: number;
  time: string;
  kind: string;
  who: string | null;
  text: string;
  hash: string;
}
interface Chain {
  intact: boolean;
  entries: number;
  broken_at: number | null;
  head: string | null;
}

const KINDS = [
  "configuration",
  "acknowledgement",
  "login",
  "account",
  "software",
  "restore",
  "reporting",
];

export function ChangeLog() {
  const [kind, setKind] = useState("");
  const [chain, setChain] = useState<Chain>();
  const action = useAction();
  const { items, error, more } = usePages<Change>(withQuery("/changes", { kind }), "changes");
  return (
    <>
      <Heading
        title="Change log"
        detail="Who did what. Each entry's hash covers the one before it."
      >
        <button
          disabled={action.busy}
          onClick={() => action.run(() => get<Chain>("/changes/verify").then(setChain))}
        >
          Verify the chain
        </button>
        <Download path={withQuery("/changes.csv", { kind })}>CSV</Download>
      </Heading>
      <Failure error={action.error} />
      {chain &&
        (chain.intact ? (
          <Notice tone="good">
            The chain of {chain.entries} entries is intact. It ends in <code>{chain.head}</code>.
          </Notice>
        ) : (
          <Notice tone="bad">The chain is broken at entry {chain.broken_at}.</Notice>
        ))}
      <div class="filters">
        <Select
          label="Kind"
          value={kind}
          options={[{ name: "", label: "All" }, ...KINDS.map((name) => ({ name }))]}
          onValue={setKind}
        />
      </div>
      {items ? (
        <div class="panel">
          <Table columns={["No.", "When", "Kind", "Who", "What", "Hash"]}>
            {items.map((change) => (
              <tr key={change.id}>
                <td class="tight">{change.id}</td>
                <td class="tight">
                  <Time iso={change.time} />
                </td>
                <td class="tight">{change.kind}</td>
                <td>{change.who}</td>
                <td>{change.text}</td>
                <td class="tight">
                  <code title={change.hash}>{change.hash.slice(0, 8)}</code>
                </td>
              </tr>
            ))}
          </Table>
        </div>
      ) : (
        <Pending error={error} />
      )}
      <More onClick={more} />
    </>
  );
}
