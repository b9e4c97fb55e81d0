import { useLayoutEffect } from "preact/hooks";
import { useCatalogue, useGet } from "../api/hooks";
import { live } from "../api/live";
import type { Revision } from "../api/types";
import { href } from "../common/router";
import { useSelection, useStore } from "../common/store";
import { Failure, Heading, Notice, Pending } from "../common/widgets";
import { Activation } from "../revisions/Activation";
import { Conflict } from "./Conflict";
import { EditorContext, useVerdict, type Verdict } from "./context";
import { Editor } from "./Editor";
import {
  draft,
  isEdited,
  openDraft,
  sameRevision,
  startDraft,
  type Base,
  type Draft,
} from "./model/draft";
import { ProblemList } from "./ProblemList";
import { Toolbar } from "./Toolbar";

interface Place {
  reviewing: boolean;
  section?: string;
  item?: string;
}

function Review({ current, verdict }: { current: Draft; verdict: Verdict }) {
  const { base, document } = current;
  const { preview } = verdict;
  if (!preview || !verdict.current) {
    return verdict.error ? null : <Pending />;
  }
  if (!preview.valid) {
    return <ProblemList />;
  }
  return (
    <Activation
      preview={preview}
      rewritten={isEdited(current)}
      request={{
        method: "PUT",
        path: "/config",
        body: { config: document, base_revision: base.revision },
      }}
      onDone={({ revision, checksum }) => startDraft({ revision, checksum, config: document })}
    />
  );
}

function OpenDraft({
  current,
  running,
  base,
  reviewing,
  section,
  item,
}: Place & { current: Draft; running: Revision; base: Base }) {
  const verdict = useVerdict(current.document, running.revision);
  const outdated = !sameRevision(current.base, base);
  return (
    <EditorContext.Provider
      value={{ document: current.document, problems: verdict.preview?.problems ?? [] }}
    >
      {reviewing ? (
        <Heading
          title="Review and activate"
          detail="Nothing changes until you confirm the checksum."
        >
          <a class="button" href={href("editor")}>
            Back to the editor
          </a>
        </Heading>
      ) : (
        <Toolbar current={current} verdict={verdict} />
      )}
      <Failure error={verdict.error} />
      {current.volatile && (
        <Notice tone="warning">
          This browser cannot keep the draft. Export it before you leave the page.
        </Notice>
      )}
      {outdated && <Conflict current={current} running={running} base={base} />}
      {reviewing ? (
        !outdated && <Review current={current} verdict={verdict} />
      ) : (
        <Editor section={section} item={item} />
      )}
    </EditorContext.Provider>
  );
}

/** Keeps the draft in step with what runs, and shows it for editing or for review. */
export function Workbench(place: Place) {
  const { format } = useCatalogue();
  const liveRevision = useSelection(
    live,
    ({ status }) => `${status?.revision} ${status?.checksum}`,
  );
  const { data: running, error } = useGet<Revision>(
    "/config",
    `${liveRevision} ${useSelection(live, ({ stale }) => stale)}`,
  );
  const current = useStore(draft);
  const base = running && {
    revision: running.revision,
    checksum: running.checksum,
    config: running.config ?? { format },
  };
  useLayoutEffect(() => base && openDraft(base), [running]);
  return current && running && base ? (
    <OpenDraft {...place} current={current} running={running} base={base} />
  ) : (
    <Pending error={error} />
  );
}
