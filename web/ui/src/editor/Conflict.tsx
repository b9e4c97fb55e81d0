import type { Revision } from "../api/types";
import { describe } from "../common/format";
import { Notice, Table, Time } from "../common/widgets";
import { edit, startDraft, type Base, type Draft } from "./model/draft";
import { merge } from "./model/merge";

/** Another revision runs than the one that the draft was made from. */
export function Conflict({
  current,
  running,
  base,
}: {
  current: Draft;
  running: Revision;
  base: Base;
}) {
  const { document, clashes } = merge(current.base.config, current.document, base.config);

  // An edit of its own, so that undo leads back to what runs and discarding can be undone.
  function rebase(discard: boolean) {
    startDraft(base);
    edit(() => document);
    if (discard) {
      edit(() => base.config);
    }
  }

  return (
    <Notice tone="warning">
      <p>
        <b>
          {running.who} activated revision {running.revision} while you were editing
        </b>{" "}
        (<Time iso={running.time} />
        {running.why && `: ${running.why}`}).{" "}
        {clashes.length === 0
          ? "Your changes do not touch theirs."
          : "You have both changed the following; merging keeps your value."}
      </p>
      {clashes.length > 0 && (
        <Table columns={["Place", "Theirs", "Yours"]}>
          {clashes.map(({ place, mine, theirs }) => (
            <tr>
              <td>{place}</td>
              <td>{describe(theirs)}</td>
              <td>{describe(mine)}</td>
            </tr>
          ))}
        </Table>
      )}
      <div class="actions">
        <button class="primary" onClick={() => rebase(false)}>
          Merge my changes
        </button>
        <button onClick={() => rebase(true)}>Discard my changes</button>
      </div>
    </Notice>
  );
}
