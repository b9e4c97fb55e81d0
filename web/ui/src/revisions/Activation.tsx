import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { Difference, Preview } from "../api/types";
import { describe, someOf } from "../common/format";
import type { JsonObject } from "../common/json";
import { go } from "../common/router";
import { useLimit } from "../common/useLimit";
import {
  Check,
  Checksum,
  Failure,
  Form,
  Input,
  More,
  Notice,
  Panel,
  Table,
} from "../common/widgets";
import { Limitations, ReactionTimes, Warnings } from "./reportParts";

interface Activated {
  revision: number;
  checksum: string;
}

interface Props {
  /** Of a valid configuration. */
  preview: Preview;
  /** Whether the document differs from the one that runs, if only in its notes. */
  rewritten: boolean;
  /** Gets the checksum and the reason added to its body. */
  request: { method: string; path: string; body: JsonObject };
  onDone?: (activated: Activated) => void;
}

function Effect({ difference: { interrupted, stopped, started } }: { difference: Difference }) {
  const list = (names: string[]) => someOf(names, 100);
  const calm = interrupted.length + stopped.length === 0;
  return (
    <Notice tone={calm ? "good" : "warning"}>
      {calm && (
        <p>
          <b>No connection is interrupted.</b>
        </p>
      )}
      {interrupted.length > 0 && (
        <p>
          <b>Interrupted and restarted:</b> {list(interrupted)}. Their peers go to the safe state.
        </p>
      )}
      {stopped.length > 0 && (
        <p>
          <b>Stopped for good:</b> {list(stopped)}.
        </p>
      )}
      {started.length > 0 && (
        <p>
          <b>Started:</b> {list(started)}.
        </p>
      )}
      {!calm && <p>The other connections keep running.</p>}
    </Notice>
  );
}

function Changes({ difference }: { difference: Difference }) {
  const [shown, more] = useLimit(difference.changes, 50);
  return (
    <Panel title="Difference from what runs">
      <Table columns={["Change", "Place", "Now", "After activation"]}>
        {shown.map(({ change, place, old, new: fresh }) => (
          <tr>
            <td class="tight">{change}</td>
            <th scope="row">{place}</th>
            <td>{describe(old)}</td>
            <td>{describe(fresh)}</td>
          </tr>
        ))}
      </Table>
      <More onClick={more} />
    </Panel>
  );
}

function Confirmation({
  difference,
  request,
  onDone,
}: Omit<Props, "preview" | "rewritten"> & { difference: Difference }) {
  const [confirmed, setConfirmed] = useState(false);
  const [why, setWhy] = useState("");
  const action = useAction();
  async function activate() {
    const activated = await call<Activated>(request.method, request.path, {
      ...request.body,
      checksum: difference.new_checksum,
      why,
    });
    onDone?.(activated);
    go("overview");
  }
  return (
    <Panel title="Confirm">
      <Form onSubmit={() => action.run(activate)}>
        <Effect difference={difference} />
        <p class="large">
          <Checksum value={difference.new_checksum} />
        </p>
        <Check checked={confirmed} onValue={setConfirmed}>
          I have checked the changes and confirm this checksum.
        </Check>
        <Input
          label="Reason"
          help="Kept with the revision and your name."
          required
          maxLength={500}
          value={why}
          onValue={setWhy}
        />
        <Failure error={action.error} />
        <button class="primary" disabled={!confirmed || action.busy}>
          Activate
        </button>
      </Form>
    </Panel>
  );
}

/** What activating would do, and the confirmation that does it. */
export function Activation({
  preview: { difference, report, problems, base_revision },
  rewritten,
  ...rest
}: Props) {
  if (!difference || !report) {
    return null;
  }
  if (difference.same && !rewritten) {
    return (
      <Notice tone="info">
        This configuration runs already, with checksum <Checksum value={difference.new_checksum} />.
      </Notice>
    );
  }
  return (
    <div class="activation">
      <div class="stack">
        <Warnings warnings={problems} />
        {difference.same ? (
          <Notice tone="info">
            Only notes or the way of writing differ from what runs. They are kept as a new revision
            with the same checksum.
          </Notice>
        ) : (
          <Changes difference={difference} />
        )}
        {report.routes.length > 0 && (
          <Panel title="Worst-case reaction times">
            <ReactionTimes routes={report.routes} />
          </Panel>
        )}
        <Limitations report={report} />
      </div>
      {/* A confirmation holds for one checksum against one running revision. */}
      <Confirmation
        key={`${difference.new_checksum} ${base_revision}`}
        difference={difference}
        {...rest}
      />
    </div>
  );
}
