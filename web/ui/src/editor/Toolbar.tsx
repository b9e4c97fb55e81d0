import { useEffect } from "preact/hooks";
import { ApiError, call } from "../api/client";
import { useAction } from "../api/hooks";
import type { Preview } from "../api/types";
import { count } from "../common/format";
import { asText, isObject, type JsonObject } from "../common/json";
import { go } from "../common/router";
import { Badge, Failure, FileButton, Heading, IconButton } from "../common/widgets";
import { errorCount, type Verdict } from "./context";
import { edit, isEdited, redo, undo, type Draft } from "./model/draft";

const DOWNLOAD_PATIENCE_MS = 60_000;

function exportFile(config: JsonObject): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob([`${JSON.stringify(config, null, 2)}\n`], { type: "application/json" }),
  );
  link.download = `${asText(config.name) || "safespan"}.json`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_PATIENCE_MS);
}

/** The gateway reads the file, since it knows the encodings. A file with errors can be mended here. */
async function importFile(file: File): Promise<void> {
  const { config, problems } = await call<Preview>("POST", "/config/preview", file);
  if (!isObject(config)) {
    throw new ApiError(
      "invalid",
      `${file.name} is not a configuration. The draft is unchanged.`,
      problems.map((problem) => ({ ...problem, place: `Line ${problem.line ?? 1}` })),
    );
  }
  edit(() => config);
}

function onShortcut(event: KeyboardEvent): void {
  const key = event.key.toLowerCase();
  // Text in these is not part of the draft, and has the browser's own undo.
  const elsewhere = document.querySelector("dialog, [type=search]:focus, .name-field :focus");
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y") && !elsewhere) {
    event.preventDefault();
    (key === "y" || event.shiftKey ? redo : undo)();
  }
}

function VerdictBadge({ verdict: { preview, current } }: { verdict: Verdict }) {
  const errors = errorCount(preview?.problems ?? []);
  if (!preview || !current) {
    return <Badge tone="idle">Checking</Badge>;
  }
  return errors > 0 ? (
    <Badge tone="bad">{count(errors, "error")}</Badge>
  ) : (
    <Badge tone="good">No errors</Badge>
  );
}

export function Toolbar({ current, verdict }: { current: Draft; verdict: Verdict }) {
  const action = useAction();
  const edited = isEdited(current);
  const origin =
    current.base.revision === 0 ? "a blank gateway" : `revision ${current.base.revision}`;
  useEffect(() => {
    addEventListener("keydown", onShortcut);
    return () => removeEventListener("keydown", onShortcut);
  }, []);
  return (
    <>
      <Heading
        title="Editor"
        detail={
          <>
            <span class="verdict">
              <VerdictBadge verdict={verdict} />
            </span>{" "}
            {edited ? `Draft from ${origin}, kept in this browser.` : `No changes from ${origin}.`}
          </>
        }
      >
        <IconButton icon="undo" label="Undo" disabled={current.past.length === 0} onClick={undo} />
        <IconButton
          icon="redo"
          label="Redo"
          disabled={current.future.length === 0}
          onClick={redo}
        />
        <FileButton label="Import" onFile={(file) => action.run(() => importFile(file))} />
        <button onClick={() => exportFile(current.document)}>Export</button>
        <button disabled={!edited} onClick={() => edit(() => current.base.config)}>
          Discard
        </button>
        <button class="primary" disabled={!edited} onClick={() => go("activate")}>
          Review and activate
        </button>
      </Heading>
      <Failure error={action.error} />
    </>
  );
}
