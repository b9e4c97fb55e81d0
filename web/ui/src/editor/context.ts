import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { call } from "../api/client";
import type { Preview, Problem } from "../api/types";
import { pointerOf, type JsonObject, type Path } from "../common/json";

const TYPING_PAUSE_MS = 200;
const RETRY_MS = 2000;

export const EditorContext = createContext<{ document: JsonObject; problems: Problem[] }>({
  document: {},
  problems: [],
});

export function useEditor() {
  return useContext(EditorContext);
}

export function problemsWithin(problems: Problem[], path: Path): Problem[] {
  const start = `${pointerOf(path)}/`;
  return problems.filter(({ pointer }) => `${pointer}/`.startsWith(start));
}

export function problemsAt(problems: Problem[], path: Path): Problem[] {
  const wanted = pointerOf(path);
  return problems.filter(({ pointer }) => pointer === wanted);
}

export function errorCount(problems: Problem[]): number {
  return problems.filter(({ severity }) => severity === "error").length;
}

export interface Verdict {
  preview?: Preview;
  error?: Error;
  /** False while it is still the verdict on an earlier state of the draft. */
  current: boolean;
}

/** The gateway's verdict on the draft. The page has no rules of its own. */
export function useVerdict(document: JsonObject, runningRevision: number): Verdict {
  const [result, setResult] = useState<{ document?: JsonObject; preview?: Preview; error?: Error }>(
    {},
  );
  useEffect(() => {
    let wanted = true;
    let timer = setTimeout(check, TYPING_PAUSE_MS);
    function check() {
      call<Preview>("POST", "/config/preview", document).then(
        (preview) => wanted && setResult({ document, preview }),
        (error: Error) => {
          if (wanted) {
            setResult({ document, error });
            timer = setTimeout(check, RETRY_MS);
          }
        },
      );
    }
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [document, runningRevision]);
  return { preview: result.preview, error: result.error, current: result.document === document };
}
